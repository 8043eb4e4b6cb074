recipes = executable(
  'recipes',
  'recipes.cpp',
  cpp_args: '-DCHECKOUT="@0@"'.format(meson.project_source_root()),
  dependencies: element_test_deps,
)
reference = executable(
  'reference',
  'reference.cpp',
  include_directories: [sys_include, include_directories('..')],
  dependencies: gst_video_dep,
)

if have_cpu_engine
  test('recipes-cpu', recipes, env: cpu_env, depends: stateful_plugin, suite: 'docs', timeout: 600)
  test('comparing', find_program('comparing'), env: cpu_env, depends: stateful_plugin, suite: 'docs', timeout: 300)
  test(
    'reference',
    find_program(meson.project_source_root() / 'scripts/reference'),
    args: ['--check', meson.project_build_root()],
    env: cpu_env,
    depends: [stateful_plugin, reference],
    suite: 'docs',
    timeout: 120,
  )
endif
if have_vpl
  test(
    'recipes-gpu',
    simgpu_run,
    args: recipes,
    env: gpu_env,
    depends: [stateful_plugin, simgpu_targets],
    suite: 'docs',
    timeout: 600,
  )
endif
