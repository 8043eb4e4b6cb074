decoder_test_deps = element_test_deps + declare_dependency(
  link_with: static_library('decoder-feeding', 'feeding.cpp', dependencies: element_test_deps),
)

on_both_engines += {
  'decoders': executable(
    'decoders',
    'bad_input.cpp',
    'changes.cpp',
    'formats.cpp',
    'framings.cpp',
    'intra_only.cpp',
    'neighbours.cpp',
    'orientation.cpp',
    'output.cpp',
    'seeking.cpp',
    'side_data.cpp',
    'sloppy_streams.cpp',
    'timing.cpp',
    dependencies: decoder_test_deps,
  ),
}
if have_vpl and libavcodec_dep.found()
  on_simulator += {'decoder-choice': executable('decoder-choice', 'choice.cpp', dependencies: decoder_test_deps)}
endif
if libavcodec_dep.found()
  test(
    'no-memory',
    executable('no-memory', 'no_memory.cpp', dependencies: [element_test_deps, libavcodec_dep.partial_dependency(compile_args: true)]),
    env: cpu_env,
    depends: stateful_plugin,
    suite: 'cpu',
    timeout: 900,
  )
endif
