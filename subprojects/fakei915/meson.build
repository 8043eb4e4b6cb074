project(
  'fakei915',
  'cpp',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'warning_level=2', 'werror=true'],
)

# Aggregates are initialised as far as they differ from their members' defaults.
add_project_arguments('-Wno-missing-field-initializers', language: 'cpp')

simgpu = subproject('simgpu')

fakei915_library = shared_library(
  'fakei915',
  'kernel/batches.cpp',
  'kernel/contexts.cpp',
  'kernel/gpus.cpp',
  'kernel/ioctls.cpp',
  'kernel/objects.cpp',
  'kernel/queries.cpp',
  'streamer/batch.cpp',
  'streamer/memory_interface.cpp',
  'streamer/streamer.cpp',
  'va/buffers.cpp',
  'va/contexts.cpp',
  'va/observer.cpp',
  'va/submission.cpp',
  'va/surfaces.cpp',
  gnu_symbol_visibility: 'inlineshidden',
  dependencies: simgpu.get_variable('common_dep'),
  override_options: simgpu.get_variable('preload_options'),
)

fakei915_targets = [
  fakei915_library,
  custom_target(
    'fakei915-files',
    output: 'laid-out',
    command: [simgpu.get_variable('lay_out'), '@OUTDIR@', 'fakei915', '0x9a49', '0x46d0', '0x56a0', '0x7d55'],
    depends: fakei915_library,
    build_by_default: true,
  ),
]
fakei915_run = find_program(
  configure_file(
    input: 'fakei915-run.in',
    output: 'fakei915-run',
    configuration: {'source': meson.current_source_dir()},
  ),
)
