/* Included ahead of every source, to send what takes time to the simulated machine. */
#ifndef ONDECK_TESTS_SIMULATE_PRELUDE_H
#define ONDECK_TESTS_SIMULATE_PRELUDE_H

#include <pthread.h>
#include <sched.h>

#include "core/platform/cpu.h"
#include "core/platform/futex.h"
#include "tests/bench/workloads/work.h"
#include "tests/simulate/cache.h"
#include "tests/simulate/locks.h"

void simulated_pause(void);

/* A step is a nanosecond. */
uint64_t simulated_work(uint64_t token, uint64_t steps);

#define od_pause simulated_pause
#define od_prefetch_for_write(address) cache_touch(address, PREFETCH)
#define work simulated_work
#define sched_yield od_yield

/* All zero is a free lock of every kind. */
#define pthread_mutex_init(mutex, attributes) ((void)(mutex))
#define pthread_cond_init(cond, attributes) ((void)(cond))
#define pthread_rwlock_init(rwlock, attributes) ((void)(rwlock))

#define pthread_mutex_lock locks->lock
#define pthread_mutex_unlock locks->unlock
#define pthread_cond_wait locks->wait
#define pthread_cond_signal(cond) locks->notify(cond, false)
#define pthread_cond_broadcast(cond) locks->notify(cond, true)
#define pthread_rwlock_rdlock locks->read_lock
#define pthread_rwlock_wrlock locks->write_lock
#define pthread_rwlock_unlock locks->rw_unlock

#endif
