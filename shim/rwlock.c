/* Every rwlock call that is not on a fast path: glibc's checks and error codes, or glibc itself. */
#include "shim/rwlock.h"

#include <errno.h>

#include "shim/glibc.h"
#include "shim/thread.h"

/* glibc's own zeroes the lock and sets the kind and the sharing, which suits either format. */
int od_shim_rwlock_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes,
                        void *caller)
{
    (void)caller;
    return OD_GLIBC(rwlock_init)(rwlock, attributes);
}

/* As in glibc, it succeeds on a lock that is held, and the lock goes on working. */
int od_shim_rwlock_destroy(pthread_rwlock_t *rwlock)
{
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

static int wait_for(struct od_rwlock *lock, bool writes, const struct od_deadline *deadline)
{
    if (writes)
        return od_rwlock_write_slow(lock, deadline) ? 0 : ETIMEDOUT;
    return error_of(od_rwlock_read_slow(lock, deadline), ETIMEDOUT);
}

/* This and the next two are apart from their callers so that a call for glibc needs no frame. */
static __attribute__((noinline)) int lock_on_core(struct od_rwlock *lock, bool writes,
                                                  clockid_t clock, const struct timespec *time,
                                                  void *caller)
{
    (void)caller;
    if (time && !od_time_is_valid(time))
        return EINVAL;
    od_shim_enter();
    int error = lock_at_once(lock, writes);
    if (error != EBUSY)
        return error;
    if (od_rwlock_writer(lock) == od_self.tid)
        return EDEADLK;
    if (!time)
        return wait_for(lock, writes, NULL);
    struct od_deadline deadline =
        od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    return wait_for(lock, writes, &deadline);
}

static __attribute__((noinline)) int try_on_core(struct od_rwlock *lock, bool writes, void *caller)
{
    (void)caller;
    od_shim_enter();
    if (writes)
        return od_rwlock_try_write(lock) ? 0 : EBUSY;
    return error_of(od_rwlock_try_read(lock), EBUSY);
}

static __attribute__((noinline)) int unlock_on_core(struct od_rwlock *lock, void *caller)
{
    (void)caller;
    od_shim_enter();
    od_rwlock_unlock(lock);
    return 0;
}

int od_shim_rwlock_lock(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                        const struct timespec *time, void *caller)
{
    if (od_rwlock_is_core(rwlock))
        return lock_on_core(od_as_rwlock(rwlock), writes, clock, time, caller);
    if (!time)
        return (writes ? OD_FORWARD(rwlock_wrlock) : OD_FORWARD(rwlock_rdlock))(rwlock);
    if (clock == OD_DEFAULT_CLOCK)
        return (writes ? OD_FORWARD(rwlock_timedwrlock) : OD_FORWARD(rwlock_timedrdlock))(rwlock,
                                                                                          time);
    return (writes ? OD_FORWARD(rwlock_clockwrlock) : OD_FORWARD(rwlock_clockrdlock))(rwlock, clock,
                                                                                      time);
}

int od_shim_rwlock_trylock(pthread_rwlock_t *rwlock, bool writes, void *caller)
{
    if (od_rwlock_is_core(rwlock))
        return try_on_core(od_as_rwlock(rwlock), writes, caller);
    return (writes ? OD_FORWARD(rwlock_trywrlock) : OD_FORWARD(rwlock_tryrdlock))(rwlock);
}

int od_shim_rwlock_unlock_any(pthread_rwlock_t *rwlock, void *caller)
{
    return od_rwlock_is_core(rwlock) ? unlock_on_core(od_as_rwlock(rwlock), caller)
                                     : OD_FORWARD(rwlock_unlock)(rwlock);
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
