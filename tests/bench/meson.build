executable('bench-probe', 'probe.cpp', include_directories: sys_include, dependencies: gst_video_dep)
test('bench-report', find_program('reporting.py'), suite: 'docs')
