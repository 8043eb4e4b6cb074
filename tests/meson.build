tests_include = include_directories('.')
check_dep = declare_dependency(
  link_with: static_library(
    'check',
    'support/check.cpp',
    include_directories: tests_include,
    dependencies: gst_check_dep,
  ),
  include_directories: tests_include,
  # Optimising the tests takes longer than it saves.
  compile_args: get_option('optimization') == '0' ? [] : ['-O0'],
  dependencies: gst_check_dep,
)
clips_dep = declare_dependency(
  link_with: static_library(
    'clips',
    'support/clips.cpp',
    cpp_args: '-DCLIP_CACHE="@0@"'.format(meson.current_build_dir() / 'clips'),
    dependencies: check_dep,
  ),
  dependencies: check_dep,
)
clients_dep = declare_dependency(
  link_with: static_library('clients', 'support/clients.cpp', dependencies: [check_dep, device_dep]),
  dependencies: [check_dep, device_dep],
)
pictures_dep = declare_dependency(
  link_with: static_library('pictures', 'support/pictures.cpp', dependencies: [check_dep, convert_dep]),
  dependencies: [check_dep, convert_dep],
)

if have_vpl
  simgpu = subproject('simgpu')
  simgpu_run = simgpu.get_variable('simgpu_run')
  simgpu_targets = simgpu.get_variable('simgpu_targets')
  simgpu_control_dep = simgpu.get_variable('simgpu_control_dep')
  fakei915 = subproject('fakei915')
  fakei915_run = fakei915.get_variable('fakei915_run')
  fakei915_targets = fakei915.get_variable('fakei915_targets')
endif

# Each engine has a registry of its own, since other plugins' elements depend on the device.
plugin_env = {'GST_PLUGIN_PATH': stateful_plugin_dir}
cpu_env = plugin_env + {'GST_STATEFUL_DEVICE': 'cpu', 'GST_REGISTRY': meson.current_build_dir() / 'cpu.registry'}
gpu_env = plugin_env + {
  'GST_STATEFUL_DEVICE': 'gpu',
  'GST_REGISTRY': meson.current_build_dir() / 'gpu.registry',
  'STATEFUL_TEST_LACKING': 'vp8dec',
}

# Every program that runs on a GPU, by name.
gpu_programs = {}

subdir('device')
subdir('convert')
subdir('bitstream')
subdir('fuzz')
if have_cpu_engine
  subdir('libav')
endif
if have_vpl
  subdir('vpl')
endif
subdir('elements')
if have_cpu_engine
  subdir('recording')
endif
subdir('compliance')
# A library with a sanitizer cannot be preloaded into programs that have none.
if have_vpl and have_cpu_engine and get_option('b_sanitize') == 'none'
  subdir('v4l2')
endif
subdir('bench')
subdir('docs')
if have_vpl and have_cpu_engine and not meson.is_subproject()
  subdir('hardware')
  subdir('real-driver')
endif
subdir('sanitizers')
