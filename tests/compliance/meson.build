compliance_deps = [element_test_deps, clients_dep, pictures_dep, failover_dep, bitstream_dep]
compliance_rig = static_library('compliance-rig', 'rig.cpp', dependencies: compliance_deps)

foreach name, sources : {
  'decoder': ['decoder_changes.cpp', 'decoder_decoding.cpp', 'decoder_drain.cpp', 'decoder_setup.cpp'],
  'encoder': ['encoder_drain.cpp', 'encoder_setup.cpp'],
}
  program = executable(name + '_compliance', sources, link_with: compliance_rig, dependencies: compliance_deps)
  if have_cpu_engine
    test(name + '_compliance', program, env: cpu_env, suite: 'cpu', timeout: 900)
  endif
  if have_vpl
    gpu_programs += {name + '_compliance': program}
    test(name + '_compliance', simgpu_run, args: program, env: gpu_env, depends: simgpu_targets, suite: 'gpu', timeout: 900)
  endif
endforeach

test('specification_page', find_program('check-page'), suite: 'device', timeout: 600)
