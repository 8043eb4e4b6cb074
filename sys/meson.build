sys_include = include_directories('.')
feature_args = ['-DHAVE_VPL=@0@'.format(have_vpl.to_int()), '-DHAVE_LIBAV=@0@'.format(libavcodec_dep.found().to_int())]
feature_args += '-DHAVE_LIBJPEG=@0@'.format(jpeg_library_dep.found().to_int())

subdir('core')
subdir('device')
subdir('interop')
subdir('bitstream')
if have_vpl
  subdir('va')
endif
subdir('convert')
subdir('backends')
subdir('failover')
