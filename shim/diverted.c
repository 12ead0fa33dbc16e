/*
 * The fast paths again, for a process that is observed. The general ones would do, but whatever
 * runs while a busy mutex is held is paid for once more by each thread that it keeps waiting.
 */
#include "shim/mutex.h"

static bool is_observed(void)
{
    return od_thread_is_current() && od_observer();
}

int od_shim_lock_diverted(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_unlikely(!is_observed()))
        return od_shim_timedlock(mutex, OD_DEFAULT_CLOCK, NULL, caller);
    if (od_unlikely(!od_lock_at_once(core)))
        return od_shim_lock_contended(core, caller);
    if (od_unlikely(od_is_gated(core) || od_is_watched(core)))
        return od_shim_lock_gated(core, caller);
    od_set_owner(core, od_self.tid);
    od_held_add((uint32_t)od_self.tid, core, (uintptr_t)caller);
    od_count(OD_ACQUIRES);
    return 0;
}

int od_shim_unlock_diverted(pthread_mutex_t *mutex, void *caller)
{
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_unlikely(!is_observed() || od_is_watched(core)))
        return od_shim_unlock_any(mutex, caller);
    uint32_t owner = (uint32_t)od_owner(core);
    od_set_owner(core, 0);
    bool released = od_mutex_unlock_fast(core);
    od_held_remove(owner, core); /* The mutex may be gone: this only compares its address. */
    return od_likely(released) ? 0 : od_shim_unlock_fenced(core);
}
