interop_lib = static_library('interop', 'video_info.cpp', dependencies: [core_dep, gst_video_dep])
interop_dep = declare_dependency(link_with: interop_lib, dependencies: [core_dep, gst_video_dep])
