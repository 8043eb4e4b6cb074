va_deps = [interop_dep, gst_allocators_dep, gpu_deps]
va_lib = static_library(
  'va-memory',
  files(
    'blitter.cpp',
    'buffers.cpp',
    'decode_status.cpp',
    'display.cpp',
    'dmabuf_import.cpp',
    'downloader.cpp',
    'driver.cpp',
    'formats.cpp',
    'host_surface.cpp',
    'image.cpp',
    'interposer.cpp',
    'kernel_contexts.cpp',
    'nodes.cpp',
    'reset_monitor.cpp',
    'retire.cpp',
    'surface.cpp',
    'surface_pool.cpp',
    'uploader.cpp',
    'upstream_pool.cpp',
  ),
  dependencies: va_deps,
)
va_dep = declare_dependency(link_with: va_lib, dependencies: va_deps)
