add_languages('cpp', native: false)

harness = static_library('harness', 'workloads/harness.c', 'workloads/work.c',
                         include_directories: root)

bench_parts = [
  executable('pattern', 'workloads/patterns.c', 'workloads/mutex_patterns.c',
             'workloads/condvar_patterns.c', 'workloads/waiter_patterns.c', 'workloads/start_up.c',
             include_directories: root, link_with: harness, dependencies: threads),

  # Without a PLT, a rival pays for no more than one extra call.
  shared_module('rival-adaptive', 'rivals/adaptive.c', name_prefix: ''),
  shared_module('rival-nsync', 'rivals/nsync.c', name_prefix: '', c_args: '-fno-plt',
                dependencies: cc.find_library('nsync')),
  shared_module('rival-abseil', 'rivals/abseil.cc', name_prefix: '', cpp_args: '-fno-plt',
                dependencies: dependency('absl_synchronization')),
]

bench_driver = executable('bench', 'driver/load.c', 'driver/main.c', 'driver/plan.c',
                          'driver/progress.c', 'driver/result.c', 'driver/rows.c', 'driver/text.c',
                          'driver/trial.c', 'driver/verdict.c', counter_table_sources,
                          include_directories: root, link_with: harness,
                          dependencies: cc.find_library('m'))
