failover_deps = [device_dep, backends_dep, convert_dep]
failover_lib = static_library(
  'failover',
  files(
    'device_selector.cpp',
    'load.cpp',
    'physical_device.cpp',
    'recovering_converter.cpp',
    'recovering_decoder.cpp',
    'recovering_encoder.cpp',
    'recovery.cpp',
    'replay_store.cpp',
    'retry_policy.cpp',
  ),
  cpp_args: feature_args,
  dependencies: failover_deps,
)
failover_dep = declare_dependency(link_with: failover_lib, dependencies: failover_deps)
