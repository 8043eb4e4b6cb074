stateful_sources = files(
  'buffer_handles.cpp',
  'container.cpp',
  'decoder_element.cpp',
  'decoder_outlet.cpp',
  'decoder_output.cpp',
  'decoder_times.cpp',
  'decoder_type.cpp',
  'deferred_copy.cpp',
  'element.cpp',
  'encoder_caps.cpp',
  'encoder_commands.cpp',
  'encoder_element.cpp',
  'encoder_input.cpp',
  'encoder_output.cpp',
  'encoder_type.cpp',
  'exporter.cpp',
  'keyframe_requests.cpp',
  'media_types.cpp',
  'output_choice.cpp',
  'output_task.cpp',
  'plugin.cpp',
  'properties.cpp',
  'raw_caps.cpp',
  'side_data.cpp',
  'timeline.cpp',
)
stateful_sources += files(have_vpl ? 'gpu_memory.cpp' : 'no_gpu_memory.cpp')

exports = meson.current_source_dir() / 'exports.map'
stateful_plugin = shared_module(
  'gststateful',
  stateful_sources,
  cpp_args: ['-DPACKAGE="@0@"'.format(meson.project_name()), '-DVERSION="@0@"'.format(meson.project_version())],
  link_args: ['-Wl,--version-script=' + exports, '-Wl,-z,nodelete'],
  link_depends: exports,
  dependencies: [failover_dep, gst_video_dep, gst_allocators_dep],
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
stateful_plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': stateful_plugin_dir}, method: 'prepend')
