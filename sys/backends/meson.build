backends_deps = [core_dep]
if have_vpl
  subdir('vpl')
  backends_deps += vpl_dep
endif
if libavcodec_dep.found()
  subdir('libav')
  backends_deps += libav_dep
endif
if jpeg_library_dep.found()
  subdir('libjpeg')
  backends_deps += libjpeg_dep
endif

backends_lib = static_library('backends', 'backends.cpp', cpp_args: feature_args, dependencies: backends_deps)
backends_dep = declare_dependency(link_with: backends_lib, dependencies: backends_deps)
