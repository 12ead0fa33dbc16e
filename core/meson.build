counter_table_sources = files('thread/counter_table.c')

# The test scheduler stands in for these.
core_system_sources = files('platform/clock.c', 'platform/futex.c')
core_protocol_sources = counter_table_sources + files(
  'thread/config.c', 'thread/counters.c', 'thread/event.c', 'thread/park.c', 'thread/ring.c',
  'thread/slab.c', 'thread/thread.c',
  'policy/spin_signal.c', 'policy/yield.c',
  'mutex/acquire.c', 'mutex/fairness.c', 'mutex/queue.c', 'mutex/release.c', 'mutex/spin_mutex.c',
  'mutex/succession.c', 'mutex/waiter.c',
  'cond/notify.c', 'cond/wait.c', 'cond/wait_set.c')
core_sources = core_protocol_sources + core_system_sources
