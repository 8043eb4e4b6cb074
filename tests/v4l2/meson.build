v4l2_targets = [
  shared_library(
    'v4l2-front-end',
    'front-end/controls.cpp',
    'front-end/decoder_file.cpp',
    'front-end/descriptors.cpp',
    'front-end/encoder_file.cpp',
    'front-end/formats.cpp',
    'front-end/paths.cpp',
    'front-end/udev.cpp',
    'front-end/waiting.cpp',
    '../../gst/stateful/element/debug_log.cpp',
    cpp_args: ['-O0', '-DV4L2_ROOT="@0@"'.format(meson.current_build_dir() / 'root')],
    include_directories: '../../gst/stateful',
    dependencies: [failover_dep, bitstream_dep, simgpu.get_variable('file_functions_dep')],
  ),
  custom_target('v4l2-files', output: 'root', command: [find_program('front-end/lay-out'), '@OUTPUT@'], build_by_default: true),
]
v4l2_run = find_program(
  configure_file(input: 'v4l2-run.in', output: 'v4l2-run', configuration: {'library': 'libv4l2-front-end.so'}),
)

client_deps = [element_test_deps, libavcodec_dep.partial_dependency(compile_args: true)]
programs = {'v4l2-clients': executable('v4l2-clients', 'clients.cpp', 'misuse.cpp', dependencies: client_deps)}
# Older versions fail the kernel's own codec too. The program is built with any, so that it stays sound.
judging = executable('v4l2-judging', 'compliance.cpp', dependencies: clips_dep)
if find_program('v4l2-compliance', version: '>= 1.30', required: false).found()
  programs += {'v4l2-compliance': judging}
endif

foreach name, program : programs
  test(name, v4l2_run, args: program, env: cpu_env, depends: v4l2_targets, suite: 'cpu', timeout: 900)
  test(
    name,
    simgpu_run,
    args: [v4l2_run.full_path(), program],
    env: gpu_env,
    depends: [v4l2_targets, simgpu_targets],
    suite: 'gpu',
    timeout: 900,
  )
endforeach

if not meson.is_subproject()
  test(
    'v4l2-clients@arc',
    fakei915_run,
    args: [v4l2_run.full_path(), programs['v4l2-clients']],
    env: gpu_env,
    depends: [v4l2_targets, fakei915_targets],
    suite: 'real-driver',
    timeout: 900,
  )
endif
