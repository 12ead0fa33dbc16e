/* Every rwlock call that is not on a fast path: glibc's checks and error codes, or glibc itself. */
#include "shim/rwlock.h"

#include <errno.h>

#include "shim/checker.h"
#include "shim/glibc.h"
#include "shim/rwlock_watched.h"
#include "shim/thread.h"

/* glibc's own zeroes the lock and sets the kind and the sharing, which suits either format. */
int od_shim_rwlock_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes,
                        void *caller)
{
    int error = OD_GLIBC(rwlock_init)(rwlock, attributes);
    if (od_unlikely(od_is_collecting()) && !error)
        od_rwlock_note_creation(rwlock, caller);
    if (od_unlikely(od_checker) && !error)
        od_checker->rwlock_made(rwlock, caller);
    return error;
}

/* As in glibc, it succeeds on a lock that is held, and the lock goes on working. */
int od_shim_rwlock_destroy(pthread_rwlock_t *rwlock)
{
    if (od_unlikely(od_checker))
        od_checker->rwlock_ends(rwlock);
    if (!od_rwlock_is_core(rwlock))
        return OD_FORWARD(rwlock_destroy)(rwlock);
    atomic_store_explicit(&od_as_rwlock(rwlock)->tag, 0, memory_order_relaxed);
    return 0;
}

static int error_of(enum od_rw_result result, int busy)
{
    return result == OD_RW_ACQUIRED ? 0 : result == OD_RW_BUSY ? busy : EAGAIN;
}

static int lock_at_once(struct od_rwlock *lock, bool writes)
{
    if (writes)
        return od_rwlock_write_at_once(lock) ? 0 : EBUSY;
    return error_of(od_rwlock_read_at_once(lock), EBUSY);
}

static int wait_on_core(struct od_rwlock *lock, bool writes, clockid_t clock,
                        const struct timespec *time)
{
    struct od_deadline deadline;
    if (time)
        deadline = od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    if (writes)
        return od_rwlock_write_slow(lock, time ? &deadline : NULL) ? 0 : ETIMEDOUT;
    return error_of(od_rwlock_read_slow(lock, time ? &deadline : NULL), ETIMEDOUT);
}

static int lock_in_glibc(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                         const struct timespec *time)
{
    if (!time)
        return (writes ? OD_GLIBC(rwlock_wrlock) : OD_GLIBC(rwlock_rdlock))(rwlock);
    if (clock == OD_DEFAULT_CLOCK)
        return (writes ? OD_GLIBC(rwlock_timedwrlock) : OD_GLIBC(rwlock_timedrdlock))(rwlock, time);
    return (writes ? OD_GLIBC(rwlock_clockwrlock) : OD_GLIBC(rwlock_clockrdlock))(rwlock, clock,
                                                                                  time);
}

/* This and the next two are apart from their callers so that a call for glibc needs no frame. */
static __attribute__((noinline)) int lock_on_core(struct od_rwlock *lock, bool writes,
                                                  clockid_t clock, const struct timespec *time)
{
    if (time && !od_time_is_valid(time))
        return EINVAL;
    od_shim_enter();
    int error = lock_at_once(lock, writes);
    if (error != EBUSY)
        return error;
    return od_rwlock_writer(lock) == od_self.tid ? EDEADLK
                                                 : wait_on_core(lock, writes, clock, time);
}

static __attribute__((noinline)) int try_on_core(struct od_rwlock *lock, bool writes)
{
    od_shim_enter();
    if (writes)
        return od_rwlock_try_write(lock) ? 0 : EBUSY;
    return error_of(od_rwlock_try_read(lock), EBUSY);
}

static __attribute__((noinline)) int unlock_on_core(struct od_rwlock *lock)
{
    od_shim_enter();
    od_rwlock_unlock(lock);
    return 0;
}

int od_rwlock_try(pthread_rwlock_t *rwlock, bool writes)
{
    if (od_rwlock_is_core(rwlock))
        return try_on_core(od_as_rwlock(rwlock), writes);
    return (writes ? OD_FORWARD(rwlock_trywrlock) : OD_FORWARD(rwlock_tryrdlock))(rwlock);
}

int od_rwlock_at_once(pthread_rwlock_t *rwlock, bool writes)
{
    return od_rwlock_is_core(rwlock) ? lock_at_once(od_as_rwlock(rwlock), writes)
                                     : od_rwlock_try(rwlock, writes);
}

int od_rwlock_wait(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                   const struct timespec *time)
{
    return od_rwlock_is_core(rwlock) ? wait_on_core(od_as_rwlock(rwlock), writes, clock, time)
                                     : lock_in_glibc(rwlock, writes, clock, time);
}

int od_rwlock_release(pthread_rwlock_t *rwlock)
{
    return od_rwlock_is_core(rwlock) ? unlock_on_core(od_as_rwlock(rwlock))
                                     : OD_FORWARD(rwlock_unlock)(rwlock);
}

int od_shim_rwlock_lock_unchecked(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                                  const struct timespec *time)
{
    if (od_rwlock_is_core(rwlock))
        return lock_on_core(od_as_rwlock(rwlock), writes, clock, time);
    if (od_unlikely(od_interest()))
        od_count_forwarded();
    return lock_in_glibc(rwlock, writes, clock, time);
}

int od_shim_rwlock_lock(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                        const struct timespec *time, void *caller)
{
    if (od_unlikely(od_checker))
        return od_checker->rwlock_lock(rwlock, writes, clock, time, caller);
    return od_unlikely(od_observer()) ? od_rwlock_lock_watched(rwlock, writes, clock, time, caller)
                                      : od_shim_rwlock_lock_unchecked(rwlock, writes, clock, time);
}

int od_shim_rwlock_trylock(pthread_rwlock_t *rwlock, bool writes, void *caller)
{
    if (od_unlikely(od_checker))
        return od_checker->rwlock_trylock(rwlock, writes, caller);
    return od_unlikely(od_is_collecting()) ? od_rwlock_trylock_watched(rwlock, writes, caller)
                                           : od_rwlock_try(rwlock, writes);
}

int od_shim_rwlock_unlock_any(pthread_rwlock_t *rwlock, void *caller)
{
    if (od_unlikely(od_checker))
        return od_checker->rwlock_unlock(rwlock, caller);
    return od_unlikely(od_is_collecting()) ? od_rwlock_unlock_watched(rwlock, caller)
                                           : od_rwlock_release(rwlock);
}

int od_shim_rdlock_finish(pthread_rwlock_t *rwlock, void *caller)
{
    return od_rw_slot_withdraw(od_as_rwlock(rwlock))
               ? od_shim_rwlock_lock(rwlock, false, OD_DEFAULT_CLOCK, NULL, caller)
               : 0;
}

int od_shim_wrlock_finish(pthread_rwlock_t *rwlock, void *caller)
{
    return od_rwlock_write_or_leave(od_as_rwlock(rwlock))
               ? 0
               : od_shim_rwlock_lock(rwlock, true, OD_DEFAULT_CLOCK, NULL, caller);
}

int od_shim_rwlock_unlock_finish(pthread_rwlock_t *rwlock)
{
    od_mutex_unlock_slow(&od_as_rwlock(rwlock)->mutex);
    return 0;
}
