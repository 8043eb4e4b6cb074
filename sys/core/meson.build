core_lib = static_library(
  'core',
  files(
    'access_unit.cpp',
    'capabilities.cpp',
    'codec.cpp',
    'controls.cpp',
    'levels.cpp',
    'log.cpp',
    'picture.cpp',
    'pixel_format.cpp',
  ),
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
core_dep = declare_dependency(
  link_with: core_lib,
  include_directories: sys_include,
  dependencies: [expected_dep, threads_dep],
)
