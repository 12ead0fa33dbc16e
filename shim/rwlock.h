/* The pthread rwlock calls. The caller is the program's return address, for an observer. */
#ifndef ONDECK_SHIM_RWLOCK_H
#define ONDECK_SHIM_RWLOCK_H

#include <pthread.h>

#include "core/rwlock/rwlock.h"
#include "shim/deadline.h"
#include "shim/family.h"

#define OD_LIES_ON(ours, glibcs)                                                                   \
    (offsetof(struct od_rwlock, ours) == offsetof(pthread_rwlock_t, __data.glibcs))

_Static_assert(sizeof(struct od_rwlock) <= sizeof(pthread_rwlock_t), "the rwlock fits");
_Static_assert(OD_LIES_ON(mutex.owner, __cur_writer) && OD_LIES_ON(is_shared, __shared) &&
                   OD_LIES_ON(kind, __flags) && offsetof(struct od_rwlock, tag) == 36,
               "these are where glibc has them, and the tag is in its padding");
_Static_assert((int)OD_RW_PREFERS_WRITERS == (int)PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP,
               "the kind is glibc's");

static inline struct od_rwlock *od_as_rwlock(pthread_rwlock_t *rwlock)
{
    return (struct od_rwlock *)rwlock;
}

static inline bool od_rwlock_is_core(pthread_rwlock_t *rwlock)
{
    return !atomic_load_explicit(&od_as_rwlock(rwlock)->is_shared, memory_order_relaxed) &&
           od_replaces(OD_FAMILY_RWLOCK);
}

int od_shim_rwlock_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes,
                        void *caller);
int od_shim_rwlock_destroy(pthread_rwlock_t *rwlock);

/* For any rwlock, in any thread. With no time it waits for ever. */
int od_shim_rwlock_lock(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                        const struct timespec *time, void *caller);
int od_shim_rwlock_trylock(pthread_rwlock_t *rwlock, bool writes, void *caller);
int od_shim_rwlock_unlock_any(pthread_rwlock_t *rwlock, void *caller);

/* Past any checker, as are the steps below. */
int od_shim_rwlock_lock_unchecked(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                                  const struct timespec *time);

/* The steps of those, for rwlock_watched.c. A wait follows an EBUSY from od_rwlock_at_once. */
int od_rwlock_try(pthread_rwlock_t *rwlock, bool writes);
int od_rwlock_at_once(pthread_rwlock_t *rwlock, bool writes);
int od_rwlock_wait(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                   const struct timespec *time);
int od_rwlock_release(pthread_rwlock_t *rwlock);

/* The ends of the fast paths, out of line so that those need no stack frame. */
int od_shim_rdlock_finish(pthread_rwlock_t *rwlock, void *caller);
int od_shim_wrlock_finish(pthread_rwlock_t *rwlock, void *caller);
int od_shim_rwlock_unlock_finish(pthread_rwlock_t *rwlock);

static inline bool od_rwlock_is_fast(pthread_rwlock_t *rwlock)
{
    return od_likely(od_rwlock_is_core(rwlock)) && od_likely(od_thread_is_fast());
}

static inline int od_shim_rdlock(pthread_rwlock_t *rwlock, void *caller)
{
    enum od_rw_step step =
        od_rwlock_is_fast(rwlock) ? od_rwlock_read_fast(od_as_rwlock(rwlock)) : OD_RW_NOT_BEGUN;
    if (od_likely(step == OD_RW_DONE))
        return 0;
    return step == OD_RW_HALF_DONE
               ? od_shim_rdlock_finish(rwlock, caller)
               : od_shim_rwlock_lock(rwlock, false, OD_DEFAULT_CLOCK, NULL, caller);
}

static inline int od_shim_wrlock(pthread_rwlock_t *rwlock, void *caller)
{
    od_prefetch_for_write(&od_as_rwlock(rwlock)->state);
    enum od_rw_step step =
        od_rwlock_is_fast(rwlock) ? od_rwlock_write_fast(od_as_rwlock(rwlock)) : OD_RW_NOT_BEGUN;
    if (od_likely(step == OD_RW_DONE))
        return 0;
    return step == OD_RW_HALF_DONE
               ? od_shim_wrlock_finish(rwlock, caller)
               : od_shim_rwlock_lock(rwlock, true, OD_DEFAULT_CLOCK, NULL, caller);
}

static inline int od_shim_rwlock_unlock(pthread_rwlock_t *rwlock, void *caller)
{
    enum od_rw_step step =
        od_rwlock_is_fast(rwlock) ? od_rwlock_unlock_fast(od_as_rwlock(rwlock)) : OD_RW_NOT_BEGUN;
    if (od_likely(step == OD_RW_DONE))
        return 0;
    return step == OD_RW_HALF_DONE ? od_shim_rwlock_unlock_finish(rwlock)
                                   : od_shim_rwlock_unlock_any(rwlock, caller);
}

#endif
