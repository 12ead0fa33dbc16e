/* Makes the sleep of a wait on the core a cancellation point. */
#ifndef ONDECK_SHIM_CANCEL_H
#define ONDECK_SHIM_CANCEL_H

#include <pthread.h>

#include "core/cond/cond.h"

/* The kind of clean-up that glibc's own wait uses: longjmp runs it, as cancellation does. */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

/*
 * Returns when the wait can end. A cancellation or a longjmp calls cancelled on its way out. The
 * thread's cancellation type must be deferred; callers_type is the one that the program had set.
 */
void od_await(struct od_wait *wait, int callers_type, void (*cancelled)(void *), void *argument);

/* glibc's pthread_cancel, made known to the threads that are waiting. */
int od_shim_cancel(pthread_t thread);

#endif
