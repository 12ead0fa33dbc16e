/*
 * A gate: a glibc mutex that stands in for a core mutex in one wait on a glibc condvar.
 *
 * The waiter closes its gate, leaves the address in the mutex in place of an owner, and gives the
 * gate to glibc, which opens it once the waiter is on the condvar. The mutex's next owner goes
 * through the gate, so that release and wait are one step even to a signaller in another process.
 * A gate may be on the stack: its waiter cannot return while that owner holds the mutex.
 */
#ifndef ONDECK_SHIM_GATE_H
#define ONDECK_SHIM_GATE_H

#include <pthread.h>

#include "core/mutex/lock_word.h"

void od_gate_close(pthread_mutex_t *gate);
void od_gate_open(pthread_mutex_t *gate);

/* Returns what the caller must leave as the owner when it releases the mutex. */
int32_t od_gate_post(struct od_mutex *mutex, pthread_mutex_t *gate);

static inline bool od_is_gated(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->owner, memory_order_relaxed) < 0;
}

/* For the thread that has just taken a gated mutex. */
void od_gate_pass(struct od_mutex *mutex);

#endif
