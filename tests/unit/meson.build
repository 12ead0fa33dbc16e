unit_sources = files('account_test.c', 'cond_test.c', 'counters_test.c', 'discipline_test.c',
                     'event_test.c', 'gate_test.c', 'options_test.c', 'overflow_test.c',
                     'park_test.c', 'spin_test.c', 'stress_test.c', 'succession_test.c',
                     'support.c', 'timeout_test.c', 'watch_test.c', 'yield_test.c')

unit_builds = {'ubsan': {'flags': ['-fsanitize=undefined', '-fno-sanitize-recover=all']}}
if host_machine.cpu_family() == 'x86_64' and cc.get_id() == 'gcc'
  unit_builds += {'tsan': {'flags': ['-fsanitize=thread'],
                           'c_args': ['-include', meson.current_source_dir() / 'tsan_bytes.h'],
                           'sources': files('tsan_arena.c')}}
endif

foreach name, how : unit_builds
  if criterion.found() and cc.has_multi_link_arguments(how['flags'])
    unit = executable('unit-' + name, unit_sources, how.get('sources', []), core_sources,
                      shim_sources, option_sources,
                      include_directories: root,
                      c_args: ['-UNDEBUG'] + how['flags'] + how.get('c_args', []),
                      link_args: how['flags'] + ['-Wl,--wrap=od_event_take,--wrap=od_park_at'],
                      override_options: ['optimization=1'],
                      dependencies: [criterion, threads, dl])
    test(name, unit, suite: 'unit', timeout: 300, env: ['TSAN_OPTIONS=halt_on_error=1'])
  endif
endforeach
