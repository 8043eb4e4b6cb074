pixels_lib = static_library(
  'pixels',
  files('chroma_planes.cpp', 'converter.cpp', 'video_info.cpp'),
  cpp_args: ['-ftree-vectorize'],
  dependencies: [device_dep, gst_video_dep],
)
pixels_dep = declare_dependency(link_with: pixels_lib, dependencies: [device_dep, gst_video_dep])
