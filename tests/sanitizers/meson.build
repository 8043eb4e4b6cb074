if get_option('b_sanitize').contains('thread')
  shared_module(
    'glib-locks',
    'glib_locks.cpp',
    dependencies: [gst_video_dep.partial_dependency(compile_args: true), dependency('dl')],
    override_options: ['b_sanitize=none'],
  )
endif
