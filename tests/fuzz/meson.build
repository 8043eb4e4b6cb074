# scripts/fuzz sets up the build that this needs.
if cpp.get_id() == 'clang'
  executable(
    'bitstream',
    'bitstream.cpp',
    dependencies: bitstream_dep,
    link_args: '-fsanitize=fuzzer',
    build_by_default: false,
  )
endif
