project(
  'simgpu',
  'c',
  'cpp',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'warning_level=2', 'werror=true'],
)

# Aggregates are initialised as far as they differ from their members' defaults.
add_project_arguments('-Wno-missing-field-initializers', language: 'cpp')

dl_dep = dependency('dl')
libva_dep = dependency('libva', include_type: 'system')
libdrm_dep = dependency('libdrm', include_type: 'system')
simgpu_control_dep = declare_dependency(include_directories: 'include', dependencies: dl_dep)

# One library is both the preloaded shim and the VA driver, so that the two share their state.
simgpu_library = shared_library(
  'simgpu',
  'driver/capabilities.cpp',
  'driver/decode.cpp',
  'driver/driver.cpp',
  'driver/encode.cpp',
  'driver/engine.cpp',
  'driver/frame.cpp',
  'driver/h264.cpp',
  'driver/surfaces.cpp',
  'shim/shim.c',
  cpp_args: '-fvisibility=hidden',
  dependencies: [
    libva_dep.partial_dependency(compile_args: true),
    libdrm_dep.partial_dependency(compile_args: true),
    dependency('threads'),
    dependency('zlib'),
    simgpu_control_dep,
  ],
  # It stands for hardware in benchmarks, and is loaded into programs that have no sanitizer.
  override_options: ['optimization=2', 'b_sanitize=none', 'b_coverage=false'],
)

simgpu_targets = [
  simgpu_library,
  custom_target(
    'simgpu-files',
    output: 'laid-out',
    command: [find_program('lay-out'), '@OUTDIR@'],
    depends: simgpu_library,
    build_by_default: true,
  ),
]
simgpu_run = find_program(configure_file(input: 'simgpu-run.in', output: 'simgpu-run', copy: true))
