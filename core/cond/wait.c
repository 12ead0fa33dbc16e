/* The waiting side of a condvar. */
#include <stddef.h>

#include "core/cond/cond.h"
#include "core/cond/rescue.h"
#include "core/mutex/mutex.h"
#include "core/policy/spin_signal.h"
#include "core/policy/watch.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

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
        event->joined_after = od_self.waited_at; /* Its last wait's, to save a clock reading. */
        atomic_store_explicit(&event->vigil, OD_ALERT, memory_order_relaxed);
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

/* The second CAS pairs with the signaller's claim: if it succeeds, the signaller sees the first. */
static bool become_dormant(struct od_event *event)
{
    return (od_vigil_move(event, OD_ALERT, OD_DORMANT) || od_is_dormant(event)) &&
           od_event_move(event, OD_WAITING, OD_WAITING);
}

static bool must_wait(struct od_event *event)
{
    return is_undelivered(event) && !atomic_load(&event->nudged);
}

/* Returns the timer for its next park, or zero if it has no more need to stay alert. */
static uint64_t look_around(struct od_wait *wait)
{
    struct od_event *event = wait->event;
    if (must_wait(event) && od_is_doubting(event))
        return od_review_signals(event, OD_SIGNAL_PATIENCE);
    if (od_event_state(event) == OD_QUEUED && !od_mutex_is_held(wait->mutex))
        od_note_neglect(event);
    return 0;
}

void od_wait_park(struct od_wait *wait, od_sleep_fn *sleep)
{
    struct od_event *event = wait->event;
    if (!event) { /* Out of memory. A spurious return makes the caller poll. */
        od_futex_sleep(sleep, od_min(OD_WATCH_PERIOD, od_time_left(wait->deadline)));
        return;
    }
    uint64_t alert_ns = od_stays_alert(event) ? OD_WATCH_PERIOD : 0;
    while (must_wait(event) && od_time_left(wait->deadline)) {
        uint64_t timer_ns = alert_ns;
        if (!timer_ns)
            timer_ns = become_dormant(event) ? OD_NEVER : OD_WATCH_PERIOD;
        /* Frequent signal handlers would keep the timer from ever running out. */
        if (od_park(event, timer_ns, wait->deadline, sleep) ||
            (must_wait(event) && od_is_doubting(event)))
            alert_ns = look_around(wait);
    }
    od_note_wait(event, od_now());
}

/* True if it was signalled. */
static bool leave_wait_set(struct od_wait *wait)
{
    struct od_event *event = wait->event;
    if (!event)
        return false;
    bool signalled = !is_undelivered(event) || !od_wait_set_leave(wait->cond, event);
    while (od_event_state(event) == OD_CLAIMED)
        od_park(event, OD_WATCH_PERIOD, NULL, od_futex_wait);
    return signalled;
}

static void retake_mutex(struct od_wait *wait, bool signalled)
{
    /* Last, so that its doubters stay on until this thread has passed on all that it must. */
    if (wait->event && atomic_load_explicit(&wait->event->signalled_at, memory_order_relaxed))
        atomic_store_explicit(&wait->event->signalled_at, 0, memory_order_relaxed);
    if (signalled && wait->mutex) {
        wait->contended = od_mutex_relock(wait->mutex, wait->event);
        return;
    }
    if (wait->event)
        od_event_give(wait->event);
    if (wait->mutex && !od_mutex_lock_fast(wait->mutex))
        wait->contended = od_mutex_lock_slow(wait->mutex, NULL);
}

/* For a waiter that has left unsignalled: it cannot stay to see whether a signal is acted on. */
static bool has_anothers_signal(struct od_event *event)
{
    if (event && od_is_doubting(event))
        od_review_signals(event, 0);
    return event && atomic_load(&event->nudged);
}

bool od_wait_end(struct od_wait *wait)
{
    bool signalled = leave_wait_set(wait);
    bool timed_out =
        !signalled && od_time_left(wait->deadline) == 0 && !has_anothers_signal(wait->event);
    if (timed_out)
        od_count(OD_TIMEOUTS);
    /* One return cannot stand for two signals. */
    if (signalled && !wait->event->broadcast && atomic_load(&wait->event->nudged))
        od_nudge_waiters(wait->cond, false);
    retake_mutex(wait, signalled);
    return !timed_out;
}

void od_wait_cancel(struct od_wait *wait)
{
    struct od_event *event = wait->event;
    bool signalled = leave_wait_set(wait);
    if (signalled ? !event->broadcast : has_anothers_signal(event))
        od_nudge_waiters(wait->cond, true);
    retake_mutex(wait, signalled);
}
