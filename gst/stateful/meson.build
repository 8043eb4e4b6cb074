stateful_sources = files(
  'caps/media_types.cpp',
  'caps/output_choice.cpp',
  'caps/raw_caps.cpp',
  'caps/side_data.cpp',
  'decoder/autoplug.cpp',
  'decoder/container.cpp',
  'decoder/element.cpp',
  'decoder/output.cpp',
  'decoder/output_negotiator.cpp',
  'decoder/timestamps.cpp',
  'decoder/type.cpp',
  'element/codec_element.cpp',
  'element/debug_log.cpp',
  'element/element.cpp',
  'element/exporter.cpp',
  'element/output_task.cpp',
  'element/properties.cpp',
  'encoder/caps.cpp',
  'encoder/commands.cpp',
  'encoder/downstream.cpp',
  'encoder/element.cpp',
  'encoder/input.cpp',
  'encoder/keyframe_requests.cpp',
  'encoder/output.cpp',
  'encoder/presets.cpp',
  'encoder/stream_headers.cpp',
  'encoder/timestamps.cpp',
  'encoder/type.cpp',
  'memory/buffer_handles.cpp',
  'memory/deferred_copy.cpp',
  'plugin.cpp',
)
stateful_sources += files(have_vpl ? 'memory/gpu_memory.cpp' : 'memory/no_gpu_memory.cpp')

exports = meson.current_source_dir() / 'exports.map'
stateful_plugin = shared_module(
  'gststateful',
  stateful_sources,
  cpp_args: ['-DPACKAGE="@0@"'.format(meson.project_name()), '-DVERSION="@0@"'.format(meson.project_version())],
  link_args: ['-Wl,--version-script=' + exports, '-Wl,-z,nodelete'],
  link_depends: exports,
  dependencies: [failover_dep, bitstream_dep, convert_dep, gst_video_dep, gst_allocators_dep],
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
stateful_plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': stateful_plugin_dir}, method: 'prepend')
