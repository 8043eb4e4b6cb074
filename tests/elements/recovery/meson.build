recovery_deps = element_test_deps + (have_vpl ? [simgpu_control_dep] : [])
recovery_deps += declare_dependency(
  link_with: static_library('recovery-rig', 'streams.cpp', 'usage.cpp', dependencies: recovery_deps),
)

on_both_engines += {
  'damage': executable('damage', 'damage.cpp', dependencies: recovery_deps),
  'bounds': executable('bounds', 'bounds.cpp', dependencies: recovery_deps),
  'soak': executable('soak', 'soak.cpp', dependencies: recovery_deps),
}
# These end up on the CPU.
if have_vpl and libavcodec_dep.found()
  on_simulator += {
    'failover': executable('failover', 'failover.cpp', dependencies: recovery_deps),
    'refusals': executable('refusals', 'refusals.cpp', dependencies: recovery_deps),
    'sweep': executable('sweep', 'sweep.cpp', dependencies: recovery_deps),
  }
endif
