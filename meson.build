project('ondeck', 'c',
        version: '0.1.0',
        meson_version: '>=0.56',
        default_options: ['c_std=gnu11', 'buildtype=release', 'debug=true', 'warning_level=2',
                          'b_ndebug=true'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-DONDECK_VERSION="@0@"'.format(meson.project_version()),
                      '-Wshadow', '-Wconversion', '-Wstrict-prototypes', '-Wmissing-prototypes',
                      '-Wformat=2', '-Wundef', '-Wvla', '-Wwrite-strings', '-Wpointer-arith',
                      language: 'c')
root = include_directories('.')
threads = dependency('threads')
dl = cc.find_library('dl', required: false)

subdir('core')
subdir('shim')
subdir('preload/library')
subdir('preload/recorder')
subdir('preload/checker')
subdir('preload/command')

# Both products are declared here so that they land at the top of the build folder.
libondeck = shared_library('ondeck', core_sources, shim_sources, library_sources, recorder_sources,
                           checker_sources,
                           include_directories: root,
                           c_args: library_c_args + recorder_c_args,
                           link_args: library_link_args,
                           link_depends: library_link_depends,
                           dependencies: [threads, dl],
                           gnu_symbol_visibility: 'hidden',
                           install: true)

if build_command
  ondeck = executable('ondeck', command_sources,
                      include_directories: root,
                      c_args: command_c_args,
                      dependencies: command_dependencies,
                      install: true)
endif

subdir('docs')
if get_option('tests')
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('tests/bench')
endif
subdir('tests/simulate')
