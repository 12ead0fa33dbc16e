counter_table_sources = files('counter_table.c')

# The test scheduler stands in for these.
core_system_sources = files('clock.c', 'futex.c')
core_protocol_sources = counter_table_sources + files(
  'acquire.c', 'config.c', 'counters.c', 'event.c', 'fairness.c', 'notify.c', 'park.c', 'queue.c',
  'release.c', 'ring.c', 'slab.c', 'spin_mutex.c', 'spin_signal.c', 'succession.c', 'thread.c',
  'wait.c', 'wait_set.c', 'waiter.c', 'yield.c')
core_sources = core_protocol_sources + core_system_sources
