device_lib = static_library(
  'device',
  files(
    'bitrate_scaler.cpp',
    'capture_format.cpp',
    'decoder.cpp',
    'decoder_steps.cpp',
    'device_base.cpp',
    'encoder.cpp',
    'encoder_formats.cpp',
    'encoder_setup.cpp',
    'frame_tracker.cpp',
    'resume_gate.cpp',
  ),
  dependencies: core_dep,
)
device_dep = declare_dependency(link_with: device_lib, dependencies: core_dep)
