element_test_deps = [
  declare_dependency(
    link_with: static_library(
      'element-rig',
      'rig/engine.cpp',
      'rig/harness.cpp',
      'rig/marks.cpp',
      'rig/pipeline.cpp',
      'rig/watch.cpp',
      include_directories: sys_include,
      dependencies: [clips_dep, gst_video_dep],
    ),
    include_directories: sys_include,
  ),
  clips_dep,
  declare_dependency(compile_args: '-DHAVE_VPL=@0@'.format(have_vpl.to_int())),
  gst_video_dep,
]

# Each folder adds its programs to these: for both engines, and for the simulated GPU alone.
on_both_engines = {
  'transcoding': executable('transcoding', 'transcoding.cpp', 'debug_log.cpp', dependencies: element_test_deps),
}
on_simulator = {}
foreach folder : ['decoders', 'encoders', 'memory', 'recovery', 'converter']
  subdir(folder)
endforeach

if have_cpu_engine
  foreach name, program : on_both_engines
    test(name, program, env: cpu_env, depends: stateful_plugin, suite: 'cpu', timeout: 900)
  endforeach
endif
if have_vpl
  gpu_programs += on_both_engines + on_simulator
  foreach suite, programs : {'gpu': on_both_engines, 'simulator': on_simulator}
    foreach name, program : programs
      test(
        name,
        simgpu_run,
        args: program,
        env: gpu_env,
        depends: [stateful_plugin, simgpu_targets],
        suite: suite,
        timeout: 900,
      )
    endforeach
  endforeach
endif
