convert_lib = static_library(
  'convert',
  files('chroma_planes.cpp', 'cpu_converter.cpp', 'video_info.cpp'),
  cpp_args: ['-ftree-vectorize'],
  dependencies: [core_dep, gst_video_dep],
)
convert_dep = declare_dependency(link_with: convert_lib, dependencies: [core_dep, gst_video_dep])
