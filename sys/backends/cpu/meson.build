cpu_lib = static_library(
  'cpu',
  files('library.cpp', 'plan.cpp', 'reference_buffers.cpp', 'vpx_aom.cpp', 'x26x.cpp'),
  dependencies: convert_dep,
)
cpu_dep = declare_dependency(link_with: cpu_lib, dependencies: convert_dep)
