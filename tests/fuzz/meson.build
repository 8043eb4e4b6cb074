# scripts/fuzz sets up the build that this needs.
if cpp.get_id() == 'clang'
  executable(
    'bitstream',
    'bitstream.cpp',
    # Linking the libraries would compile all of sys/core under the sanitizers, for the sake of its tables.
    objects: [
      bitstream_lib.extract_all_objects(recursive: false),
      core_lib.extract_objects('codec.cpp', 'levels.cpp', 'log.cpp', 'pixel_format.cpp'),
    ],
    include_directories: sys_include,
    dependencies: [gst_codecparsers_dep, gst_pbutils_dep],
    link_args: '-fsanitize=fuzzer',
    build_by_default: false,
  )
endif
