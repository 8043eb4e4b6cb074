tests_include = include_directories('.')
check_dep = declare_dependency(
  link_with: static_library(
    'check',
    'support/check.cpp',
    include_directories: tests_include,
    dependencies: gst_check_dep,
  ),
  include_directories: tests_include,
  dependencies: gst_check_dep,
)

if have_vpl
  simgpu = subproject('simgpu')
  simgpu_run = simgpu.get_variable('simgpu_run')
  simgpu_targets = simgpu.get_variable('simgpu_targets')
  simgpu_control_dep = simgpu.get_variable('simgpu_control_dep')
endif

subdir('bitstream')
if libavcodec_dep.found()
  subdir('libav')
endif
if have_vpl
  subdir('vpl')
endif
