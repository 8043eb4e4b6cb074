device_lib = static_library(
  'device',
  files('capabilities.cpp', 'codec.cpp', 'picture.cpp', 'pixel_format.cpp', 'unit.cpp'),
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
device_dep = declare_dependency(
  link_with: device_lib,
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
