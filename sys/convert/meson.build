convert_sources = files(
  'components.cpp',
  'converter.cpp',
  'cpu_converter.cpp',
  'deinterlacer.cpp',
  'engine.cpp',
  'field_weaver.cpp',
  'plain_copy.cpp',
  'resampler.cpp',
  'rotation.cpp',
  'shuffle.cpp',
  'tone_mapper.cpp',
  'yuv_422.cpp',
  'yuv_to_rgb.cpp',
)
convert_deps = [interop_dep, zimg_dep]
if have_vpl
  convert_sources += files(
    'gpu_converter.cpp',
    'gpu_engine.cpp',
    'input_uploader.cpp',
    'processor_request.cpp',
    'video_processor.cpp',
  )
  convert_deps += va_dep
endif

convert_lib = static_library(
  'convert',
  convert_sources,
  cpp_args: [feature_args, '-ftree-vectorize'],
  dependencies: convert_deps,
)
convert_dep = declare_dependency(link_with: convert_lib, dependencies: convert_deps)
