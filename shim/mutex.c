/* Locking and unlocking, with each kind's checks and error codes. */
#include "shim/mutex.h"

#include <errno.h>

#include "shim/glibc.h"
#include "shim/thread.h"

static int wait_for(struct od_mutex *mutex, const struct od_deadline *deadline, void *caller)
{
    const struct od_observer *observer = od_observer();
    struct od_watch watch;
    if (observer)
        observer->blocked(&watch, mutex, caller, deadline);
    bool acquired = od_mutex_lock_slow(mutex, deadline);
    if (observer)
        observer->unblocked(&watch, !acquired);
    if (!acquired)
        return ETIMEDOUT;
    od_own(mutex, caller);
    return 0;
}

int od_shim_lock_contended(struct od_mutex *mutex, void *caller)
{
    return wait_for(mutex, NULL, caller);
}

int od_shim_lock_gated(struct od_mutex *mutex, void *caller)
{
    od_own(mutex, caller);
    return 0;
}

int od_shim_unlock_fenced(struct od_mutex *mutex)
{
    od_mutex_unlock_slow(mutex);
    return 0;
}

static int lock_again(struct od_mutex *mutex)
{
    if (mutex->depth == UINT32_MAX)
        return EAGAIN;
    mutex->depth++;
    if (od_is_collecting())
        od_count(OD_ACQUIRES);
    return 0;
}

static int forward_lock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time)
{
    if (!time)
        return OD_FORWARD(mutex_lock)(mutex);
    if (clock == OD_DEFAULT_CLOCK)
        return OD_FORWARD(mutex_timedlock)(mutex, time);
    return OD_FORWARD(mutex_clocklock)(mutex, clock, time);
}

/* The time is looked at only by a call that would block. */
static int wait_until(struct od_mutex *mutex, clockid_t clock, const struct timespec *time,
                      void *caller)
{
    if (!time)
        return wait_for(mutex, NULL, caller);
    if (!od_time_is_valid(time))
        return od_mutex_trylock(mutex) ? od_shim_lock_gated(mutex, caller) : EINVAL;
    struct od_deadline deadline =
        od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    return wait_for(mutex, &deadline, caller);
}

int od_shim_timedlock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                      void *caller)
{
    unsigned kind = od_kind(mutex);
    if (!od_kind_is_core(kind))
        return forward_lock(mutex, clock, time);
    od_shim_enter();
    struct od_mutex *core = od_as_mutex(mutex);
    if (!od_kind_is_plain(kind) && od_owner(core) == od_self.tid)
        return kind == PTHREAD_MUTEX_RECURSIVE_NP ? lock_again(core) : EDEADLK;
    if (od_unlikely(!od_lock_at_once(core)))
        return wait_until(core, clock, time, caller);
    od_own(core, caller);
    return 0;
}

int od_shim_trylock(pthread_mutex_t *mutex, void *caller)
{
    unsigned kind = od_kind(mutex);
    if (!od_kind_is_core(kind))
        return OD_FORWARD(mutex_trylock)(mutex);
    od_shim_enter();
    struct od_mutex *core = od_as_mutex(mutex);
    if (kind == PTHREAD_MUTEX_RECURSIVE_NP && od_owner(core) == od_self.tid)
        return lock_again(core);
    if (od_mutex_is_held(core) || !(od_lock_at_once(core) || od_mutex_trylock(core)))
        return EBUSY;
    od_own(core, caller);
    return 0;
}

int od_shim_unlock_any(pthread_mutex_t *mutex, void *caller)
{
    unsigned kind = od_kind(mutex);
    if (!od_kind_is_core(kind))
        return OD_FORWARD(mutex_unlock)(mutex);
    od_shim_enter();
    struct od_mutex *core = od_as_mutex(mutex);
    if (!od_kind_is_plain(kind)) {
        if (od_owner(core) != od_self.tid)
            return EPERM;
        if (--core->depth > 0)
            return 0;
    }
    od_disown(core, 0, caller);
    return 0;
}
