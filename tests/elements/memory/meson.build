# Several of these move a stream between the two engines.
if have_vpl and libavcodec_dep.found()
  on_simulator += {
    'gpu-memory': executable(
      'gpu-memory',
      'decoder_memory.cpp',
      'devices.cpp',
      'diagnosis.cpp',
      'driver_limits.cpp',
      'encoder_memory.cpp',
      'gpu_copies.cpp',
      'pictures.cpp',
      'sharing.cpp',
      'transcodes.cpp',
      # The diagnosis tests stand between the plugin and oneVPL's dispatcher.
      export_dynamic: true,
      dependencies: [element_test_deps, simgpu_control_dep, gst_allocators_dep, gpu_deps, dependency('zlib')],
    ),
  }
endif
