failover_deps = [device_dep, convert_dep, bitstream_dep]
if libavcodec_dep.found()
  failover_deps += libav_dep
endif
if have_vpl
  failover_deps += [va_dep, vpl_dep]
endif

failover_lib = static_library(
  'failover',
  files(
    'backends.cpp',
    'device_selector.cpp',
    'load.cpp',
    'recoding_encoder.cpp',
    'recovery.cpp',
    'replay_store.cpp',
    'replaying_decoder.cpp',
  ),
  libavcodec_dep.found() ? files('cpu_provider.cpp') : files('no_cpu.cpp'),
  have_vpl ? files('converters.cpp', 'gpu_provider.cpp') : files('no_gpu.cpp'),
  dependencies: failover_deps,
)
failover_dep = declare_dependency(link_with: failover_lib, dependencies: failover_deps)
