libjpeg_deps = [convert_dep, jpeg_library_dep]
libjpeg_lib = static_library('libjpeg', files('backend.cpp', 'compress.cpp'), dependencies: libjpeg_deps)
libjpeg_dep = declare_dependency(link_with: libjpeg_lib, dependencies: libjpeg_deps)
