backends_deps = [core_dep]
if have_vpl
  subdir('vpl')
  backends_deps += vpl_dep
endif
if libavcodec_dep.found()
  subdir('libav')
  backends_deps += libav_dep
endif

subdir('cpu')
foreach name, sources : {
  'aom': files('aom/backend.cpp'),
  'libjpeg': files('libjpeg/backend.cpp', 'libjpeg/compress.cpp'),
  'vpx': files('vpx/backend.cpp'),
  'x264': files('x264/backend.cpp', 'x264/parameters.cpp'),
  'x265': files('x265/backend.cpp'),
}
  if encoder_libraries[name].found()
    deps = [cpu_dep, encoder_libraries[name]]
    backends_deps += declare_dependency(
      link_with: static_library(name + '-backend', sources, dependencies: deps),
      dependencies: deps,
    )
  endif
endforeach

backends_lib = static_library(
  'backends',
  'backends.cpp',
  cpp_args: feature_args + encoder_feature_args,
  dependencies: backends_deps,
)
backends_dep = declare_dependency(link_with: backends_lib, dependencies: backends_deps)
