/* The pthread condvar calls. The caller is the program's return address, for an observer. */
#ifndef ONDECK_SHIM_COND_H
#define ONDECK_SHIM_COND_H

#include "shim/deadline.h"
#include "shim/kind.h"

int od_shim_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes, void *caller);
int od_shim_cond_destroy(pthread_cond_t *cond);

/* With no time it waits for ever. A cancellation point. */
int od_shim_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *time, void *caller);
/* The same, past any checker. */
int od_shim_cond_wait_unchecked(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                const struct timespec *time, void *caller);

int od_shim_notify_any(pthread_cond_t *cond, bool all);

static inline int od_shim_notify(pthread_cond_t *cond, bool all)
{
    if (od_cond_is_core(cond) && od_wait_set_is_empty(od_as_cond(cond)) &&
        od_likely(od_thread_is_fast()))
        return 0;
    return od_shim_notify_any(cond, all);
}

#endif
