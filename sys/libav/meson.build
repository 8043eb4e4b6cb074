libavutil_dep = dependency('libavutil', include_type: 'system')
libav_lib = static_library(
  'libav',
  files(
    'bucket.cpp',
    'damage_watch.cpp',
    'decoder.cpp',
    'decoder_table.cpp',
    'encoder.cpp',
    'frames.cpp',
    'mjpeg.cpp',
    'recipe.cpp',
    'vpx_aom.cpp',
    'x264.cpp',
    'x265.cpp',
    'x26x.cpp',
  ),
  dependencies: [pixels_dep, libavcodec_dep, libavutil_dep],
)
libav_dep = declare_dependency(link_with: libav_lib, dependencies: [pixels_dep, libavcodec_dep, libavutil_dep])
