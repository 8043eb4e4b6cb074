device_test_deps = [clients_dep]
device_script = static_library(
  'script',
  'scripted_decoder.cpp',
  'scripted_encoder.cpp',
  dependencies: device_test_deps,
)
foreach name : ['decoder', 'decoder_model', 'encoder', 'encoder_model', 'failure', 'pictures', 'queues', 'setup']
  program = executable('device_' + name, name + '.cpp', link_with: device_script, dependencies: device_test_deps)
  test(name, program, suite: 'device', timeout: 600)
endforeach
