sys_include = include_directories('.')
feature_args = ['-DHAVE_VPL=@0@'.format(have_vpl.to_int()), '-DHAVE_LIBAV=@0@'.format(libavcodec_dep.found().to_int())]
encoder_feature_args = []
foreach name, library : encoder_libraries
  encoder_feature_args += '-DHAVE_@0@=@1@'.format(name.to_upper(), library.found().to_int())
endforeach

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
