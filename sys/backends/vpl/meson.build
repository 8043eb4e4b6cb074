vpl_lib = static_library(
  'vpl-engine',
  files(
    'adjustments.cpp',
    'backend.cpp',
    'changes.cpp',
    'codec_table.cpp',
    'decode_session.cpp',
    'decoder.cpp',
    'encode_parameters.cpp',
    'encode_path.cpp',
    'encode_rates.cpp',
    'encode_session.cpp',
    'encoder.cpp',
    'lookahead.cpp',
    'session.cpp',
    'status.cpp',
    'support.cpp',
    'vp9_colour.cpp',
    'waiting.cpp',
  ),
  dependencies: convert_dep,
)
vpl_dep = declare_dependency(link_with: vpl_lib, dependencies: convert_dep)
