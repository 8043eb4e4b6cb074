project(
  'gst-stateful',
  'cpp',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'warning_level=2', 'werror=true', 'buildtype=debugoptimized'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  '-DGST_USE_UNSTABLE_API',
  '-fvisibility=hidden',
  '-fvisibility-inlines-hidden',
  # Aggregates are initialised as far as they differ from their members' defaults.
  '-Wno-missing-field-initializers',
  language: 'cpp',
)

gst_version = '>= 1.22'
gst_video_dep = dependency('gstreamer-video-1.0', version: gst_version, include_type: 'system')
gst_allocators_dep = dependency('gstreamer-allocators-1.0', version: gst_version, include_type: 'system')
gst_codecparsers_dep = dependency('gstreamer-codecparsers-1.0', version: gst_version, include_type: 'system')
gst_pbutils_dep = dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system')
zimg_dep = dependency('zimg', version: '>= 3.0', include_type: 'system')
threads_dep = dependency('threads')
cpp.has_header('tl/expected.hpp', required: true)
expected_dep = declare_dependency()

libav = get_option('libav')
libavcodec_dep = dependency('libavcodec', version: '>= 59.37', required: libav, include_type: 'system')

# Unless they are asked for, they come only with libavcodec: -Dlibav=disabled alone leaves no GPL library.
encoder_libraries = {}
have_cpu_engine = libavcodec_dep.found()
foreach name : ['x264', 'x265', 'vpx', 'aom', 'libjpeg']
  wanted = get_option(name).disable_auto_if(not libavcodec_dep.found())
  # -Dlibav=enabled promises the whole CPU engine.
  if wanted.auto() and libav.enabled()
    wanted = true
  endif
  encoder_libraries += {name: dependency(name, required: wanted, include_type: 'system')}
  have_cpu_engine = have_cpu_engine and encoder_libraries[name].found()
endforeach

vpl = get_option('vpl')
gpu_deps = [
  dependency('vpl', version: '>= 2.8', required: vpl, include_type: 'system'),
  dependency('libva', required: vpl, include_type: 'system'),
  dependency('libva-drm', required: vpl, include_type: 'system'),
  dependency('libdrm', required: vpl, include_type: 'system'),
  dependency('gstreamer-va-1.0', version: gst_version, required: vpl, include_type: 'system'),
]
have_vpl = true
foreach dep : gpu_deps
  have_vpl = have_vpl and dep.found()
endforeach

if not have_vpl and not libavcodec_dep.found()
  error('There is no engine to build. Install libavcodec-dev or libvpl-dev; scripts/install-packages does so.')
endif
summary(
  {'oneVPL': have_vpl, 'libavcodec': libavcodec_dep.found()} + encoder_libraries,
  section: 'Engines',
  bool_yn: true,
)

subdir('sys')
subdir('gst/stateful')

gst_check_dep = dependency(
  'gstreamer-check-1.0',
  version: gst_version,
  required: get_option('tests').disable_auto_if(meson.is_subproject()),
  include_type: 'system',
)
if gst_check_dep.found()
  subdir('tests')
  subdir('examples')
endif
