sys_include = include_directories('.')

subdir('device')
subdir('pixels')
subdir('bitstream')
if libavcodec_dep.found()
  subdir('libav')
endif
if have_vpl
  subdir('va')
  subdir('vpl')
endif
subdir('failover')
