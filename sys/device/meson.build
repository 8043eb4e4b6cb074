device_lib = static_library(
  'device',
  files(
    'capabilities.cpp',
    'capture_format.cpp',
    'codec.cpp',
    'controls.cpp',
    'decoder.cpp',
    'decoder_work.cpp',
    'encoder.cpp',
    'encoder_formats.cpp',
    'encoder_setup.cpp',
    'encoder_work.cpp',
    'ledger.cpp',
    'levels.cpp',
    'monitor.cpp',
    'picture.cpp',
    'pixel_format.cpp',
    'resume_gate.cpp',
    'unit.cpp',
  ),
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
device_dep = declare_dependency(
  link_with: device_lib,
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
