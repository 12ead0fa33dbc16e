/* Makes the sleep of a wait on the core a cancellation point. */
#ifndef ONDECK_SHIM_CANCEL_H
#define ONDECK_SHIM_CANCEL_H

#include <pthread.h>

#include "core/cond.h"

/* Returns when the wait can end. If the thread is cancelled, it calls cancelled and unwinds. */
void od_await(struct od_wait *wait, void (*cancelled)(void *), void *argument);

/* glibc's pthread_cancel, made known to the threads that are waiting. */
int od_shim_cancel(pthread_t thread);

#endif
