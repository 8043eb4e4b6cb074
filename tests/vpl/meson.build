vpl_test_deps = [vpl_dep, device_dep, bitstream_dep, clips_dep, simgpu_control_dep, dependency('zlib')]
vpl_rig = static_library('vpl-rig', 'rig.cpp', dependencies: vpl_test_deps)

foreach name : ['decoder', 'encoder', 'faults', 'settings']
  program = executable('vpl-' + name, name + '.cpp', link_with: vpl_rig, dependencies: vpl_test_deps)
  gpu_programs += {'vpl-' + name: program}
  test(name, simgpu_run, args: program, depends: simgpu_targets, suite: 'vpl', timeout: 600)
endforeach

# The simulator's driver makes no contexts in the kernel, so this runs on the real one alone.
gpu_programs += {
  'reset-monitor': executable('reset-monitor', 'reset_monitor.cpp', link_with: vpl_rig, dependencies: vpl_test_deps),
}
