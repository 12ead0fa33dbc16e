add_languages('cpp', native: false)

harness = declare_dependency(
  link_with: static_library('harness', 'workloads/harness.c', 'workloads/histogram.c',
                            'workloads/work.c', include_directories: root),
  include_directories: root, dependencies: threads)

executable('pattern', 'workloads/patterns.c', 'workloads/mutex_patterns.c',
           'workloads/condvar_patterns.c', 'workloads/waiter_patterns.c', 'workloads/start_up.c',
           'workloads/pool_patterns.c', 'workloads/rwlock_patterns.c', dependencies: harness)

executable('leveldb', 'programs/leveldb.c', dependencies: [harness, cc.find_library('leveldb')])
executable('sqlite', 'programs/sqlite.c', dependencies: [harness, dependency('sqlite3')])
executable('openssl', 'programs/openssl.c', dependencies: [harness, dependency('openssl')])
executable('memcached-client', 'programs/memcached_client.c', dependencies: harness)
executable('cpu-time', 'programs/cpu_time.c', dependencies: harness)
foreach script : ['run.sh', 'inputs.sh', 'measure.sh', 'runtimes.sh', 'servers.sh']
  configure_file(input: 'programs' / script, output: script, copy: true)
endforeach

# Without a PLT, a rival pays for no more than one extra call.
shared_module('rival-adaptive', 'rivals/adaptive.c', name_prefix: '')
shared_module('rival-nsync', 'rivals/nsync.c', name_prefix: '', c_args: '-fno-plt',
              dependencies: cc.find_library('nsync'))
shared_module('rival-abseil', 'rivals/abseil.cc', name_prefix: '', cpp_args: '-fno-plt',
              dependencies: dependency('absl_synchronization'))

bench_driver = executable(
  'bench', 'driver/chart.c', 'driver/load.c', 'driver/main.c', 'driver/page.c', 'driver/plan.c',
  'driver/progress.c', 'driver/result.c', 'driver/rounds.c', 'driver/rows.c', 'driver/store.c',
  'driver/summary.c', 'driver/tables.c', 'driver/targets.c', 'driver/text.c', 'driver/trial.c',
  'driver/verdict.c', counter_table_sources,
  dependencies: [harness, cc.find_library('m')])

test('benchmark percentiles', executable('histogram-test', 'histogram_test.c', dependencies: harness),
     suite: 'bench', timeout: 30)

faulty_lock = shared_module('faulty', 'rivals/faulty.c', name_prefix: '')
test('benchmark driver', find_program('check.sh'),
     args: [bench_driver.full_path(), faulty_lock.full_path()], suite: 'bench', timeout: 120)
