converter_rig = static_library('converter-rig', 'converting.cpp', dependencies: element_test_deps)
on_both_engines += {
  'converter': executable(
    'converter',
    'fields.cpp',
    'negotiation.cpp',
    'pictures.cpp',
    'side_data.cpp',
    link_with: converter_rig,
    dependencies: element_test_deps,
  ),
}
# Several of these move a stream between the two engines.
if have_vpl and libavcodec_dep.found()
  on_simulator += {
    'converter-gpu': executable(
      'converter-gpu',
      'gpu.cpp',
      '../memory/pictures.cpp',
      link_with: converter_rig,
      dependencies: [element_test_deps, simgpu_control_dep, gst_allocators_dep, gpu_deps, dependency('zlib')],
    ),
  }
endif
