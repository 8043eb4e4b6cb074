project(
  'simgpu',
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

# They stand for hardware in benchmarks, and are loaded into programs that have no sanitizer.
preload_options = ['optimization=2', 'b_sanitize=none', 'b_coverage=false']
common_deps = [
  libva_dep.partial_dependency(compile_args: true),
  libdrm_dep.partial_dependency(compile_args: true),
  dependency('threads'),
  dependency('zlib'),
  simgpu_control_dep,
]

# What fakei915 is built on too: the nodes, the queue of jobs, the faults, and the stand-ins for the codecs.
common = static_library(
  'simgpu-common',
  'codecs/bitstreams.cpp',
  'codecs/cabac.cpp',
  'codecs/coded_picture.cpp',
  'codecs/decode.cpp',
  'codecs/encode.cpp',
  'codecs/encoder_parameters.cpp',
  'codecs/h264_slice.cpp',
  'codecs/packed_headers.cpp',
  'codecs/process.cpp',
  'driver/display.cpp',
  'driver/pictures.cpp',
  'gpu/control.cpp',
  'gpu/counters.cpp',
  'gpu/engine.cpp',
  'gpu/error.cpp',
  'gpu/faults.cpp',
  'gpu/knobs.cpp',
  'gpu/nodes.cpp',
  'pixels/colour.cpp',
  'pixels/convert.cpp',
  'pixels/format.cpp',
  'pixels/frame.cpp',
  'pixels/memory.cpp',
  'pixels/stamp.cpp',
  'shim/drm.cpp',
  'shim/files.cpp',
  'shim/paths.cpp',
  'shim/udev.cpp',
  gnu_symbol_visibility: 'inlineshidden',
  dependencies: common_deps,
  override_options: preload_options,
)
common_dep = declare_dependency(
  link_whole: common,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'shim/versions.map',
  include_directories: '.',
  dependencies: common_deps,
)
# For a library with other nodes, which defines Path and device_number_of itself.
file_functions_dep = declare_dependency(sources: files('shim/files.cpp'), include_directories: '.', dependencies: dl_dep)
lay_out = find_program('lay-out')

# One library is both the preloaded shim and the VA driver, so that the two share their state.
simgpu_library = shared_library(
  'simgpu',
  'driver/buffers.cpp',
  'driver/capabilities.cpp',
  'driver/configs.cpp',
  'driver/contexts.cpp',
  'driver/driver.cpp',
  'driver/images.cpp',
  'driver/kernel.cpp',
  'driver/prime.cpp',
  'driver/surfaces.cpp',
  gnu_symbol_visibility: 'inlineshidden',
  dependencies: common_dep,
  override_options: preload_options,
)

simgpu_targets = [
  simgpu_library,
  custom_target(
    'simgpu-files',
    output: 'laid-out',
    command: [lay_out, '@OUTDIR@', 'simgpu', '0x56a0'],
    depends: simgpu_library,
    build_by_default: true,
  ),
]
simgpu_run = find_program(
  configure_file(input: 'simgpu-run.in', output: 'simgpu-run', configuration: {'library': 'libsimgpu.so'}),
)

subdir('tests')
