sys_include = include_directories('.')

subdir('core')
subdir('device')
subdir('convert')
subdir('bitstream')
if libavcodec_dep.found()
  subdir('backends/libav')
endif
if have_vpl
  subdir('va')
  subdir('backends/vpl')
endif
subdir('failover')
