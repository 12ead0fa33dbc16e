/* The pthread mutex calls. The caller is the program's return address, for an observer. */
#ifndef ONDECK_SHIM_MUTEX_H
#define ONDECK_SHIM_MUTEX_H

#include "shim/deadline.h"
#include "shim/kind.h"
#include "shim/owner.h"

int od_shim_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes, void *caller);
int od_shim_mutex_init_c11(pthread_mutex_t *mutex, int kind, void *caller);
void od_shim_mutex_init_kind(pthread_mutex_t *mutex, int kind);
int od_shim_mutex_destroy(pthread_mutex_t *mutex);

/* For any kind. With no time it waits for ever. */
int od_shim_timedlock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                      void *caller);
int od_shim_trylock(pthread_mutex_t *mutex, void *caller);
int od_shim_unlock_any(pthread_mutex_t *mutex, void *caller);

/* The same, past any checker. */
int od_shim_timedlock_unchecked(pthread_mutex_t *mutex, clockid_t clock,
                                const struct timespec *time, void *caller);
int od_shim_trylock_unchecked(pthread_mutex_t *mutex, void *caller);
int od_shim_unlock_unchecked(pthread_mutex_t *mutex, void *caller);
int od_shim_mutex_destroy_unchecked(pthread_mutex_t *mutex);

/* For a plain mutex, in a thread that is new or a process that is diverted. */
int od_shim_lock_diverted(pthread_mutex_t *mutex, void *caller);
int od_shim_unlock_diverted(pthread_mutex_t *mutex, void *caller);

/* The ends of the fast paths, out of line so that those need no stack frame. */
int od_shim_lock_contended(struct od_mutex *mutex, void *caller);
int od_shim_lock_noted(struct od_mutex *mutex, void *caller, struct od_site *site);
int od_shim_lock_gated(struct od_mutex *mutex);
int od_shim_unlock_fenced(struct od_mutex *mutex);

static inline int od_shim_lock(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    od_prefetch_for_write(core);
    if (od_unlikely(!od_kind_is_plain(od_kind(mutex))))
        return od_shim_timedlock(mutex, OD_DEFAULT_CLOCK, NULL, caller);
    if (od_unlikely(!od_thread_is_fast()))
        return od_shim_lock_diverted(mutex, caller);
    if (od_unlikely(!od_lock_at_once(core)))
        return od_shim_lock_contended(core, caller);
    if (od_unlikely(od_is_gated(core)))
        return od_shim_lock_gated(core);
    od_set_owner(core, od_self.tid);
    return 0;
}

static inline int od_shim_unlock(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_unlikely(!od_kind_is_plain(od_kind(mutex))))
        return od_shim_unlock_any(mutex, caller);
    if (od_unlikely(!od_thread_is_fast()))
        return od_shim_unlock_diverted(mutex, caller);
    od_set_owner(core, 0);
    return od_likely(od_mutex_unlock_fast(core)) ? 0 : od_shim_unlock_fenced(core);
}

#endif
