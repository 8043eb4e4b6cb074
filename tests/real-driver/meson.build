# The GPU tests again, on Intel's real driver. Each GPU and each build of the driver is here once.
# `lacking` goes to the CPU. The stacks that lack codecs run the programs that allow for that.
on_any_stack = ['converter', 'converter-gpu', 'decoders', 'encoders', 'refusals', 'transcoding']
# The sweep has time for two kinds of fault. A real driver takes long to open, and to give up.
real_driver_env = gpu_env + {'MALLOC_PERTURB_': '165', 'STATEFUL_TEST_FAULTS': 'hang fail'}
foreach stack : [
  {'gpu': 'arc', 'driver': 'non-free-12', 'lacking': 'vp8dec'},
  {'gpu': 'meteor-lake', 'driver': 'non-free-13', 'lacking': ''},
  {'gpu': 'tiger-lake', 'driver': 'free-13', 'lacking': 'av1dec av1enc h265enc', 'only': on_any_stack},
  {'gpu': 'alder-lake-n', 'driver': 'free-12', 'lacking': 'av1dec av1enc h265enc', 'only': on_any_stack},
]
  foreach name, program : gpu_programs
    if 'only' not in stack or name in stack['only']
      test(
        name + '@' + stack['gpu'],
        fakei915_run,
        args: ['--gpu', stack['gpu'], '--driver', stack['driver'], program],
        env: real_driver_env + {'STATEFUL_TEST_LACKING': stack['lacking']},
        depends: [stateful_plugin, fakei915_targets],
        suite: 'real-driver',
        timeout: 1200,
      )
    endif
  endforeach
endforeach

test(
  'gpu-table',
  find_program(meson.project_source_root() / 'scripts/gpu-table'),
  args: ['--check', meson.project_build_root()],
  depends: [stateful_plugin, fakei915_targets],
  suite: 'real-driver',
  timeout: 1200,
)

# They download the drivers, so they run only when their suite is named.
add_test_setup('default', exclude_suites: 'real-driver', is_default: true)
