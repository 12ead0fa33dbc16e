# The quick cases. scripts/test-programs runs the others too.
if meson.is_cross_build()
  subdir_done()
endif

run_case = find_program('run-case')

foreach name : ['pigz', 'python', 'sort', 'sysbench', 'xz', 'zstd']
  test(name, run_case, args: [libondeck, name], suite: 'programs', timeout: 120)
endforeach

add_languages('cpp', native: false)
cxx_locks = executable('cxx-locks', 'cxx_locks.cpp', dependencies: threads,
                       override_options: ['cpp_std=c++17'])
test('cxx', run_case, args: [libondeck, 'cxx'], env: {'CXX_LOCKS': cxx_locks.full_path()},
     depends: cxx_locks, suite: 'programs', timeout: 120)
