recording_deps = encoder_test_deps + [
  declare_dependency(
    link_with: static_library('recording-rig', 'muxers.cpp', 'players.cpp', 'receivers.cpp', 'recording.cpp', dependencies: encoder_test_deps),
  ),
]
recording = executable(
  'recording',
  'changes.cpp',
  'pieces.cpp',
  cpp_args: '-DCHECKOUT="@0@"'.format(meson.project_source_root()),
  dependencies: recording_deps,
)

test('recording', recording, env: cpu_env, depends: stateful_plugin, suite: 'cpu', timeout: 900)
if have_vpl
  failures = executable('recording-failures', 'failures.cpp', dependencies: recording_deps + [simgpu_control_dep])
  foreach name, run : {'recording': [recording, 'gpu'], 'recording-failures': [failures, 'simulator']}
    test(name, simgpu_run, args: run[0], env: gpu_env, depends: [stateful_plugin, simgpu_targets], suite: run[1], timeout: 900)
  endforeach
endif
