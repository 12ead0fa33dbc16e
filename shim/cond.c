/* A condvar's beginning, its signals and its end. */
#include "shim/cond.h"

#include <string.h>

#include "core/thread/counters.h"
#include "shim/glibc.h"
#include "shim/notes.h"
#include "shim/thread.h"

int od_shim_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes, void *caller)
{
    int shared = PTHREAD_PROCESS_PRIVATE;
    clockid_t clock = CLOCK_REALTIME;
    if (attributes) {
        pthread_condattr_getpshared(attributes, &shared);
        pthread_condattr_getclock(attributes, &clock);
    }
    if (shared != PTHREAD_PROCESS_PRIVATE || !od_replaces(OD_FAMILY_COND))
        return OD_FORWARD(cond_init)(cond, attributes);
    memset(cond, 0, sizeof(pthread_cond_t));
    od_as_cond(cond)->clock = clock;
    od_note_creation(od_tag_at(&od_as_cond(cond)->tag), caller);
    return 0;
}

int od_shim_cond_destroy(pthread_cond_t *cond)
{
    if (!od_cond_is_core(cond))
        return OD_FORWARD(cond_destroy)(cond);
    struct od_cond *core = od_as_cond(cond);
    if (!od_wait_set_is_empty(core)) {
        od_shim_enter();
        od_wait_set_drain(core);
    }
    atomic_store_explicit(&core->tag, 0, memory_order_relaxed);
    return 0;
}

int od_shim_notify_any(pthread_cond_t *cond, bool all)
{
    if (!od_cond_is_core(cond))
        return all ? OD_FORWARD(cond_broadcast)(cond) : OD_FORWARD(cond_signal)(cond);
    od_shim_enter();
    struct od_cond *core = od_as_cond(cond);
    const struct od_observer *observer = od_observer();
    bool found = !od_wait_set_is_empty(core) &&
                 od_cond_notify(core, all, observer ? observer->notified : NULL);
    if (!found && od_is_collecting())
        od_count(OD_EMPTY_SIGNALS);
    return 0;
}
