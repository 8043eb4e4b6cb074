example_deps = [dependency('gstreamer-app-1.0', include_type: 'system'), gst_check_dep]
example_args = []
if get_option('b_sanitize') != 'none'
  example_args = ['-include', meson.project_source_root() / 'tests/sanitizers/before_main.h']
endif

# scripts/demo runs it.
executable('demo-transcoder', 'demo_transcoder.cpp', dependencies: gst_video_dep)

foreach name : ['adapt_bitrate', 'embed', 'check_elements']
  program = executable(name, name + '.cpp', cpp_args: example_args, dependencies: example_deps)
  if have_cpu_engine
    test(name + '-cpu', program, env: cpu_env, depends: stateful_plugin, suite: 'examples', timeout: 120)
  endif
  if have_vpl
    test(
      name + '-gpu',
      simgpu_run,
      args: program,
      env: gpu_env,
      depends: [stateful_plugin, simgpu_targets],
      suite: 'examples',
      timeout: 120,
    )
  endif
endforeach
