# Only libc here, and libstdc++ for the C++ cases, so that these build wherever the library does.
dropin_has_cxx = add_languages('cpp', required: false, native: false)

dropin_harness = static_library('harness',
                                'harness/case.c', 'harness/crowd.c', 'harness/elf_file.c',
                                'harness/lookup.c', 'harness/memory.c', 'harness/monitor.c',
                                'harness/process.c', 'harness/rwlock.c', 'harness/task.c',
                                'harness/absence.c', 'harness/scene.c', 'harness/stall.c',
                                'stress/archives.c', 'stress/bouts.c', 'stress/child.c',
                                'stress/worker.c',
                                include_directories: root)
dropin_common = {'include_directories': root, 'dependencies': [threads, dl]}

dropin_programs = [
  executable('cases-c', 'harness/main.c',
             'cases/c11.c', 'cases/cancellation.c', 'cases/counters.c', 'cases/deadlines.c',
             'cases/fork.c', 'cases/frozen.c', 'cases/idle.c', 'cases/kinds.c',
             'cases/life_cycle.c', 'cases/lifetimes.c', 'cases/memory.c', 'cases/old_condvar.c',
             'cases/options.c', 'cases/plugins.c', 'cases/preloads.c', 'cases/resources.c',
             'cases/results.c', 'cases/sandbox.c', 'cases/shared.c', 'cases/signals.c',
             'cases/deferred_cancel.c', 'cases/lookups.c',
             'cases/stress.c', 'cases/symbols.c', 'cases/wakeups.c',
             'cases/copies.c', 'cases/destroy_in_use.c', 'cases/hold_ups.c',
             'cases/stop_the_world.c',
             'cases/rwlock.c', 'cases/rwlock_lifetimes.c', 'cases/rwlock_waiters.c',
             'cases/semaphores.c',
             c_args: '-DHAVE_CXX=@0@'.format(dropin_has_cxx.to_int()),
             link_with: dropin_harness, build_rpath: '$ORIGIN', export_dynamic: true,
             kwargs: dropin_common),
  executable('random-stress', 'stress/main.c', link_with: dropin_harness, kwargs: dropin_common),
  shared_module('eager-plugin', 'plugins/plugin.c', name_prefix: '',
                build_rpath: '$ORIGIN/plugins', kwargs: dropin_common),
  shared_module('lazy-plugin', 'plugins/plugin.c', name_prefix: '', c_args: '-DLAZY',
                link_args: '-Wl,-z,lazy', kwargs: dropin_common),
]
subdir('plugins')
subdir('wrappers')

if dropin_has_cxx
  dropin_programs += [
    executable('cases-cxx', 'harness/main.c', 'cases/cxx.cc', cpp_args: '-std=gnu++17',
               link_with: dropin_harness, build_rpath: '$ORIGIN', kwargs: dropin_common),
    shared_module('cxx-plugin', 'plugins/cxx_plugin.cc', name_prefix: '',
                  cpp_args: '-std=gnu++17', kwargs: dropin_common),
  ]
endif

dropin_runs = {'glibc': ['--glibc'], 'recording': ['--record']}
foreach queue : ['lifo', 'fifo', 'newest', 'append', 'prepend']
  setting = ['--env', 'ONDECK_QUEUE=' + queue]
  dropin_runs += {queue: setting, queue + '-one-core': [setting, '--one-core']}
endforeach

if not meson.is_cross_build()
  foreach name, arguments : dropin_runs
    # Last, and together: each run fills the machine, which would upset tests that read clocks.
    test('dropin-' + name, find_program('run'), args: [arguments, meson.project_build_root()],
         depends: [dropin_programs, libondeck], suite: 'dropin', priority: -10, timeout: 600)
  endforeach
endif
