#include "core/cond/rescue.h"

#include "core/thread/park.h"
#include "core/thread/slab.h"

static const struct od_cond *cond_of(struct od_event *event)
{
    return atomic_load_explicit(&event->cond, memory_order_relaxed);
}

void od_nudge_waiters(const struct od_cond *cond, bool all)
{
    struct od_event *event;
    for (uint32_t index = 1; (event = od_event_at(index)); index++) {
        if (od_event_state(event) != OD_WAITING || cond_of(event) != cond)
            continue;
        atomic_store(&event->nudged, true);
        /* If this CAS succeeds, the waiter sees the nudge however its wait ends. */
        bool hears = od_event_move(event, OD_WAITING, OD_WAITING) && cond_of(event) == cond &&
                     atomic_load(&event->nudged);
        if (od_unpark(event) == OD_ASLEEP_THERE && hears && !all)
            return;
    }
}

uint64_t od_review_signals(struct od_event *doubter, uint64_t patience_ns)
{
    /* First, so that a signal which the search misses sows the doubt again. */
    od_vigil_move(doubter, OD_DOUBTING, OD_ALERT);
    uint64_t now = od_now(), soonest = OD_NEVER;
    struct od_event *event;
    for (uint32_t index = 1; (event = od_event_at(index)); index++) {
        uint64_t signalled_at = atomic_load_explicit(&event->signalled_at, memory_order_relaxed);
        if (signalled_at <= doubter->joined_after || cond_of(event) != cond_of(doubter) ||
            event == doubter)
            continue;
        uint64_t left = od_elapsed(od_elapsed(signalled_at, now), patience_ns);
        if (!left) {
            atomic_store(&doubter->nudged, true);
            return 0;
        }
        soonest = od_min(soonest, left);
    }
    if (soonest == OD_NEVER)
        return 0;
    od_vigil_move(doubter, OD_ALERT, OD_DOUBTING);
    return soonest;
}
