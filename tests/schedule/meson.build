# Sanitizers that track stacks or threads cannot follow the simulated ones.
if criterion.found() and get_option('b_sanitize') in ['none', 'undefined']
  schedule = executable('schedule', core_protocol_sources,
    'absence.c', 'calls.c', 'explore.c', 'fiber.c', 'landmarks.c', 'memory.c', 'progress.c',
    'rwlock_calls.c', 'scheduler.c', 'system.c', 'world.c',
    'absent_scenarios.c', 'cond_scenarios.c', 'copy_scenarios.c', 'idle_scenarios.c',
    'mutex_scenarios.c', 'rwlock_scenarios.c',
    include_directories: root,
    # A fortified longjmp refuses to change stacks.
    c_args: ['-include', meson.current_source_dir() / 'atomics.h', '-UNDEBUG', '-U_FORTIFY_SOURCE'],
    link_args: ['-Wl,--wrap=od_slab_allocate,--wrap=od_slab_recycle,--wrap=od_count_by',
                '-Wl,--wrap=od_event_at'],
    override_options: ['b_lto=false', 'b_ndebug=false'],
    dependencies: criterion)
  test('schedule', schedule, args: ['--jobs', '1'], suite: 'schedule', timeout: 300)
endif

# Only x86 has a trap flag, and an instrumented library is not the one that users run.
if criterion.found() and host_machine.cpu_family() == 'x86_64' and get_option('b_sanitize') == 'none'
  single_step = executable('single-step', 'contender.c', 'single_step.c',
    include_directories: root,
    c_args: '-DLIBONDECK="@0@"'.format(libondeck.full_path()),
    dependencies: [criterion, threads, dl])
  test('single-step', single_step, args: ['--jobs', '1'], depends: libondeck, suite: 'schedule',
       timeout: 300)
endif
