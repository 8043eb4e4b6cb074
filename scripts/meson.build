executable('demo-transcoder', 'demo_transcoder.cpp', dependencies: gst_video_dep)
