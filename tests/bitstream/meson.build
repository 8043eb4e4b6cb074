bitstream_tests = executable(
  'bitstream',
  files(
    'av1.cpp',
    'chunks.cpp',
    'descriptions.cpp',
    'feeding.cpp',
    'framing.cpp',
    'h264.cpp',
    'h265.cpp',
    'header_edits.cpp',
    'jpeg.cpp',
    'mpeg2.cpp',
    'packager.cpp',
    'resuming.cpp',
    'vpx.cpp',
  ),
  dependencies: [check_dep, bitstream_dep],
)
test('bitstream', bitstream_tests, timeout: 600)
