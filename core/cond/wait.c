/* The waiting side of a condvar. */
#include <stddef.h>

#include "core/cond/cond.h"
#include "core/mutex/mutex.h"
#include "core/policy/spin_signal.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"
#include "core/thread/slab.h"

enum {
    TICKS_BEFORE_DORMANCY = 2
};

void od_wait_begin(struct od_wait *wait)
{
    od_count(OD_COND_WAITS);
    struct od_event *event = od_event_take();
    wait->event = event;
    if (event) {
        event->mutex = wait->mutex;
        event->note = wait->note;
        atomic_store_explicit(&event->cond, wait->cond, memory_order_relaxed);
        atomic_store_explicit(&event->nudged, false, memory_order_relaxed);
        atomic_store_explicit(&event->dormant, false, memory_order_relaxed);
        od_wait_set_join(wait->cond, event);
    }
    if (wait->mutex)
        od_mutex_unlock_for_wait(wait->mutex);
}

static bool is_undelivered(struct od_event *event)
{
    uintptr_t state = od_event_state(event);
    return state == OD_WAITING || state == OD_CLAIMED;
}

bool od_wait_spin(struct od_wait *wait)
{
    if (!wait->event)
        return false;
    od_spin_for_signal(wait->event, wait->deadline);
    return !is_undelivered(wait->event);
}

/* The CAS pairs with the signaller's claim: if it succeeds, the signaller sees the flag. */
static bool become_dormant(struct od_event *event)
{
    atomic_store_explicit(&event->dormant, true, memory_order_relaxed);
    return od_event_move(event, OD_WAITING, OD_WAITING);
}

void od_wait_park(struct od_wait *wait, od_sleep_fn *sleep)
{
    struct od_event *event = wait->event;
    if (!event) { /* Out of memory. A spurious return makes the caller poll. */
        od_futex_sleep(sleep, od_min(OD_MILLISECOND, od_time_left(wait->deadline)));
        return;
    }
    /* While it may be morphed into a queue without being woken, it ticks as queued threads do. */
    int ticks = 0;
    while (is_undelivered(event) && !atomic_load(&event->nudged) && od_time_left(wait->deadline)) {
        bool dormant = ticks >= TICKS_BEFORE_DORMANCY && become_dormant(event);
        ticks += od_park(event, dormant ? OD_NEVER : OD_TICK, wait->deadline, sleep);
    }
}

/* True if it was signalled. */
static bool leave_wait_set(struct od_wait *wait)
{
    struct od_event *event = wait->event;
    if (!event || (is_undelivered(event) && od_wait_set_leave(wait->cond, event)))
        return false;
    while (od_event_state(event) == OD_CLAIMED)
        od_park(event, OD_MILLISECOND, NULL, od_futex_wait);
    return true;
}

static void retake_mutex(struct od_wait *wait, bool signalled)
{
    if (signalled && wait->mutex) {
        wait->contended = od_mutex_relock(wait->mutex, wait->event);
        return;
    }
    if (wait->event)
        od_event_give(wait->event);
    if (wait->mutex && !od_mutex_lock_fast(wait->mutex))
        wait->contended = od_mutex_lock_slow(wait->mutex, NULL);
}

bool od_wait_end(struct od_wait *wait)
{
    bool signalled = leave_wait_set(wait);
    bool timed_out = !signalled && od_time_left(wait->deadline) == 0;
    if (timed_out)
        od_count(OD_TIMEOUTS);
    retake_mutex(wait, signalled);
    return !timed_out;
}

/* The condvar may be gone, so its waiters are found among all events, and return spuriously. */
static void nudge_waiters(const struct od_cond *cond)
{
    for (uint32_t index = od_slab_events(); index > 0; index--) {
        struct od_event *event = od_event_at(index);
        if (od_event_state(event) == OD_WAITING &&
            atomic_load_explicit(&event->cond, memory_order_relaxed) == cond) {
            atomic_store(&event->nudged, true);
            od_unpark(event);
        }
    }
}

void od_wait_cancel(struct od_wait *wait)
{
    bool signalled = leave_wait_set(wait);
    if (signalled && !wait->event->broadcast)
        nudge_waiters(wait->cond);
    retake_mutex(wait, signalled);
}
