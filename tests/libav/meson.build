libav_test_deps = [clips_dep, pictures_dep, libav_dep, backends_dep, bitstream_dep]
libav_rig = static_library('rig', 'rig.cpp', dependencies: libav_test_deps)
foreach name : ['decoding', 'encoding', 'rate_control', 'reopening']
  program = executable('libav_' + name, name + '.cpp', link_with: libav_rig, dependencies: libav_test_deps)
  test(name, program, suite: 'libav', timeout: 600)
endforeach
# Without the rig, which loads libavcodec before any test runs.
test('loading', executable('libav_loading', 'loading.cpp', dependencies: libav_test_deps), suite: 'libav')
