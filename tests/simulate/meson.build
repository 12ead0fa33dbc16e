# The simulated code is instrumented in a way of its own, which rules out any sanitizer.
if get_option('b_sanitize') == 'none' and cc.has_argument('-fsanitize=thread')
  # The core hashes addresses, so they are fixed. A fortified longjmp refuses to change stacks.
  simulator_args = ['-include', meson.current_source_dir() / 'prelude.h', '-fno-pie',
                    '-U_FORTIFY_SOURCE']
  workloads = '../bench/workloads'
  simulated = static_library('simulated', core_protocol_sources,
    'glibc_locks.c', 'ondeck_locks.c', 'spin_locks.c',
    workloads / 'condvar_patterns.c', workloads / 'mutex_patterns.c', workloads / 'pool_patterns.c',
    workloads / 'rwlock_patterns.c',
    include_directories: root, pic: false, build_by_default: false,
    c_args: simulator_args + ['-fsanitize=thread'] +
            cc.get_supported_arguments('-Wno-tsan', '--param=tsan-instrument-func-entry-exit=0'),
    override_options: ['b_lto=false'])
  simulator = executable('simulator',
    'cache.c', 'cores.c', 'crew.c', 'hooks.c', 'kernel.c', 'main.c', 'timeline.c',
    '../schedule/fiber.c', workloads / 'histogram.c',
    include_directories: root, c_args: simulator_args, link_args: '-no-pie', link_with: simulated,
    build_by_default: get_option('tests'))
  executable('measure', 'measure.c', include_directories: root, dependencies: threads,
             build_by_default: get_option('tests'))
  if get_option('tests') and not meson.is_cross_build()
    test('simulator', find_program('check.sh'), args: meson.project_build_root(),
         depends: simulator, suite: 'simulate', timeout: 120)
  endif
endif
