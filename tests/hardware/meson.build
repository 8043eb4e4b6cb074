test(
  'hardware-judging',
  find_program('judging'),
  args: [meson.project_source_root() / 'scripts/lib/hardware.py', meson.project_build_root(), simgpu_run.full_path()],
  env: {'CPU_REGISTRY': cpu_env['GST_REGISTRY'], 'SIMGPU_GST_REGISTRY': gpu_env['GST_REGISTRY']},
  depends: [stateful_plugin, simgpu_targets, on_both_engines['transcoding']],
  suite: 'tools',
  timeout: 900,
)
