encoder_rig_deps = element_test_deps + [dependency('zlib', include_type: 'system')]
encoder_test_deps = encoder_rig_deps + [
  declare_dependency(
    link_with: static_library('encoder-rig', 'encoding.cpp', 'judge.cpp', 'video.cpp', dependencies: encoder_rig_deps),
  ),
]

on_both_engines += {
  'encoders': executable(
    'encoders',
    'changes.cpp',
    'commands.cpp',
    'formats.cpp',
    'jpeg.cpp',
    'keyframes.cpp',
    'labels.cpp',
    'neighbours.cpp',
    'properties.cpp',
    'rate_control.cpp',
    'timing.cpp',
    cpp_args: '-DMANUAL="@0@"'.format(meson.project_source_root() / 'docs/encoding.md'),
    dependencies: encoder_test_deps + [dependency('gstreamer-controller-1.0', include_type: 'system')],
  ),
  'files-and-calls': executable(
    'files-and-calls',
    'calls.cpp',
    'dynamic_hdr.cpp',
    'frame_rate.cpp',
    'partitions.cpp',
    'shipped_presets.cpp',
    dependencies: encoder_test_deps,
  ),
}
if have_vpl
  on_simulator += {
    'encoder-driver': executable('encoder-driver', 'driver.cpp', dependencies: encoder_test_deps + [simgpu_control_dep]),
  }
endif
