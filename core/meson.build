counter_table_sources = files('thread/counter_table.c')

# The test scheduler stands in for these.
core_system_sources = files('platform/clock.c', 'platform/futex.c')
core_protocol_sources = counter_table_sources + files(
  'thread/config.c', 'thread/counters.c', 'thread/event.c', 'thread/park.c', 'thread/ring.c',
  'thread/slab.c', 'thread/thread.c',
  'policy/account.c', 'policy/fairness.c', 'policy/machine.c', 'policy/spin_mutex.c',
  'policy/rwlock.c', 'policy/spin_plain.c', 'policy/spin_signal.c', 'policy/yield.c',
  'mutex/acquire.c', 'mutex/queue.c', 'mutex/release.c', 'mutex/sleepers.c', 'mutex/spin.c',
  'mutex/succession.c', 'mutex/waiter.c', 'mutex/watch.c',
  'cond/notify.c', 'cond/rescue.c', 'cond/wait.c', 'cond/wait_set.c',
  'rwlock/read.c', 'rwlock/release.c', 'rwlock/sleep.c', 'rwlock/slots.c', 'rwlock/write.c')
core_sources = core_protocol_sources + core_system_sources
