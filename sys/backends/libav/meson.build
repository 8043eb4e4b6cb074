# The libraries are loaded at run time.
libav_deps = [convert_dep, libavcodec_dep.partial_dependency(compile_args: true), dependency('dl')]
libav_lib = static_library(
  'libav',
  files(
    'backend.cpp',
    'context.cpp',
    'core_share.cpp',
    'damage_detector.cpp',
    'decoder.cpp',
    'decoder_table.cpp',
    'frame_thread_errors.cpp',
    'frames.cpp',
    'loading.cpp',
  ),
  dependencies: libav_deps,
)
libav_dep = declare_dependency(link_with: libav_lib, dependencies: libav_deps)
