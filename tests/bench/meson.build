executable('bench-probe', 'probe.cpp', include_directories: sys_include, dependencies: gst_video_dep)
