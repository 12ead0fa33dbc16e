/* Locking and unlocking, with each kind's checks and error codes. */
#include "shim/mutex.h"

#include <errno.h>

#include "shim/checker.h"
#include "shim/foreign.h"
#include "shim/thread.h"

static int wait_for(struct od_mutex *mutex, const struct od_deadline *deadline, void *caller,
                    struct od_site *site)
{
    const struct od_observer *observer = od_observer();
    struct od_watch watch;
    if (observer) {
        struct od_subject subject = od_mutex_subject(mutex);
        watch = (struct od_watch){.caller = caller, .site = site, .timed = deadline};
        observer->blocked(&watch, &subject);
    }
    bool acquired = od_mutex_lock_slow(mutex, deadline);
    if (observer)
        observer->unblocked(&watch, acquired ? OD_WAIT_WON : OD_WAIT_TIMED_OUT);
    if (!acquired)
        return ETIMEDOUT;
    od_own(mutex, site);
    return 0;
}

int od_shim_lock_contended(struct od_mutex *mutex, void *caller)
{
    return wait_for(mutex, NULL, caller, NULL);
}

int od_shim_lock_noted(struct od_mutex *mutex, void *caller, struct od_site *site)
{
    return wait_for(mutex, NULL, caller, site);
}

int od_shim_lock_gated(struct od_mutex *mutex)
{
    od_own(mutex, NULL);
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

/* The time is looked at only by a call that would block. */
static int wait_until(struct od_mutex *mutex, clockid_t clock, const struct timespec *time,
                      void *caller, struct od_site *site)
{
    if (!time)
        return wait_for(mutex, NULL, caller, site);
    if (!od_time_is_valid(time))
        return od_mutex_trylock(mutex) ? od_shim_lock_gated(mutex) : EINVAL;
    struct od_deadline deadline =
        od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    return wait_for(mutex, &deadline, caller, site);
}

/* This and the next two are apart from their callers so that a call for glibc needs no frame. */
static __attribute__((noinline)) int lock_on_core(pthread_mutex_t *mutex, clockid_t clock,
                                                  const struct timespec *time, void *caller)
{
    od_shim_enter();
    unsigned kind = od_kind(mutex);
    struct od_mutex *core = od_as_mutex(mutex);
    if (!od_kind_is_plain(kind) && od_owner(core) == od_self.tid)
        return kind == PTHREAD_MUTEX_RECURSIVE_NP ? lock_again(core) : EDEADLK;
    struct od_site *site = od_note_approach(od_tag_at(&core->tag), caller, OD_OUTER_REGISTERS);
    if (od_unlikely(!od_lock_at_once(core)))
        return wait_until(core, clock, time, caller, site);
    od_own(core, site);
    return 0;
}

static __attribute__((noinline)) int try_on_core(pthread_mutex_t *mutex, void *caller)
{
    od_shim_enter();
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_kind(mutex) == PTHREAD_MUTEX_RECURSIVE_NP && od_owner(core) == od_self.tid)
        return lock_again(core);
    if (od_mutex_is_held(core))
        return EBUSY;
    struct od_site *site = od_note_approach(od_tag_at(&core->tag), caller, OD_OUTER_REGISTERS);
    if (!(od_lock_at_once(core) || od_mutex_trylock(core)))
        return EBUSY;
    od_own(core, site);
    return 0;
}

static __attribute__((noinline)) int unlock_on_core(pthread_mutex_t *mutex, void *caller)
{
    od_shim_enter();
    struct od_mutex *core = od_as_mutex(mutex);
    if (!od_kind_is_plain(od_kind(mutex))) {
        if (od_owner(core) != od_self.tid)
            return EPERM;
        if (--core->depth > 0)
            return 0;
    }
    od_disown(core, 0, caller);
    return 0;
}

int od_shim_timedlock_unchecked(pthread_mutex_t *mutex, clockid_t clock,
                                const struct timespec *time, void *caller)
{
    return od_mutex_is_core(mutex) ? lock_on_core(mutex, clock, time, caller)
                                   : od_foreign_lock(mutex, clock, time, caller);
}

int od_shim_trylock_unchecked(pthread_mutex_t *mutex, void *caller)
{
    return od_mutex_is_core(mutex) ? try_on_core(mutex, caller) : od_foreign_trylock(mutex, caller);
}

int od_shim_unlock_unchecked(pthread_mutex_t *mutex, void *caller)
{
    return od_mutex_is_core(mutex) ? unlock_on_core(mutex, caller)
                                   : od_foreign_unlock(mutex, caller);
}

int od_shim_timedlock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                      void *caller)
{
    return od_unlikely(od_checker) ? od_checker->timedlock(mutex, clock, time, caller)
                                   : od_shim_timedlock_unchecked(mutex, clock, time, caller);
}

int od_shim_trylock(pthread_mutex_t *mutex, void *caller)
{
    return od_unlikely(od_checker) ? od_checker->trylock(mutex, caller)
                                   : od_shim_trylock_unchecked(mutex, caller);
}

int od_shim_unlock_any(pthread_mutex_t *mutex, void *caller)
{
    return od_unlikely(od_checker) ? od_checker->unlock(mutex, caller)
                                   : od_shim_unlock_unchecked(mutex, caller);
}
