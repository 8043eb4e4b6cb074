client = executable(
  'simgpu-client',
  'client.cpp',
  'encoding.cpp',
  'faults.cpp',
  'harness.cpp',
  'misuse.cpp',
  'nodes.cpp',
  'pixels.cpp',
  'processing.cpp',
  'sharing.cpp',
  dependencies: [
    libva_dep,
    libdrm_dep,
    dependency('libva-drm', include_type: 'system'),
    dependency('threads'),
    simgpu_control_dep,
  ],
)

foreach area : ['encoding', 'faults', 'misuse', 'nodes', 'pixels', 'processing', 'sharing']
  test(area, simgpu_run, args: [client, area], depends: simgpu_targets, suite: 'simgpu', timeout: 120)
endforeach
test('absent', client, args: '--expect-no-simulator', suite: 'simgpu')
