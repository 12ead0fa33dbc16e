/* The contended lock: spin, then queue. */
#include <stddef.h>

#include "core/mutex/mutex.h"
#include "core/mutex/queue.h"
#include "core/mutex/saturation.h"
#include "core/mutex/succession.h"
#include "core/mutex/waiter.h"
#include "core/platform/futex.h"
#include "core/platform/probe.h"
#include "core/thread/counters.h"

bool od_mutex_trylock(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    while (!(word & OD_LOCKED))
        if (od_word_swap(mutex, &word, od_word_locked(word)))
            return true;
    return false;
}

/* One CAS does either, so nobody queues behind an owner that has already gone. True if taken. */
static bool take_or_push(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    waiter->event->signalled_at = 0;
    od_event_set(waiter->event, OD_QUEUED);
    uint64_t word = od_word_load(mutex);
    for (;;) {
        if (!(word & OD_LOCK_BYTE)) {
            if (od_word_swap(mutex, &word, od_word_locked(word)))
                return true;
        } else if (od_queue_push(mutex, &word, waiter->event)) {
            if (od_queue_push_fences(word))
                od_waiter_take_responsibility(waiter);
            return false;
        }
    }
}

/* For when there is no memory for an event. */
static bool poll_for(struct od_mutex *mutex, const struct od_deadline *deadline)
{
    /* As a spinner this thread may have promised to come, and it cannot. */
    if (od_guard_try(mutex))
        od_guard_drop(mutex, OD_KEEP);
    for (uint64_t ns = 50 * OD_MICROSECOND; !od_mutex_trylock(mutex);
         ns = od_min(2 * ns, 10 * OD_MILLISECOND)) {
        uint64_t left = od_time_left(deadline);
        if (left == 0)
            return false;
        od_futex_sleep(od_futex_wait, od_min(ns, left));
    }
    return true;
}

static bool queue_for(struct od_waiter *waiter, bool is_queued)
{
    if (!waiter->event && !(waiter->event = od_event_take()))
        return poll_for(waiter->mutex, waiter->deadline);
    enum od_outcome outcome =
        is_queued || !take_or_push(waiter) ? od_waiter_wait(waiter) : OD_ACQUIRED;
    while (outcome == OD_DEPOSED) {
        od_spinner_return(&waiter->spinner);
        if (od_spin_for_mutex(waiter->mutex, &waiter->spinner, waiter->deadline) == OD_SPIN_WON ||
            take_or_push(waiter))
            break;
        /* It was deposed in the belief that it would win unaided. */
        od_note_saturation(waiter->mutex);
        outcome = od_waiter_wait(waiter);
    }
    if (waiter->event)
        od_event_give(waiter->event);
    return outcome != OD_TIMED_OUT;
}

static bool contend(struct od_mutex *mutex, const struct od_deadline *deadline, bool responsible)
{
    od_count(OD_CONTENDED_ACQUIRES);
    OD_PROBE(contended_enter, mutex);
    struct od_waiter waiter = {.mutex = mutex, .deadline = deadline, .responsible = responsible};
    bool acquired;
    if (od_time_left(deadline) == 0) {
        acquired = od_mutex_trylock(mutex);
    } else {
        od_spinner_arrive(&waiter.spinner);
        acquired = od_spin_for_mutex(mutex, &waiter.spinner, deadline) == OD_SPIN_WON ||
                   queue_for(&waiter, false);
        od_spinner_depart(&waiter.spinner);
    }
    if (acquired)
        OD_PROBE(contended_entered, mutex);
    else
        od_count(OD_TIMEOUTS);
    return acquired;
}

bool od_mutex_lock_slow(struct od_mutex *mutex, const struct od_deadline *deadline)
{
    return contend(mutex, deadline, false);
}

bool od_mutex_relock(struct od_mutex *mutex, struct od_event *event)
{
    if (od_event_state(event) != OD_NOTIFIED) {
        queue_for(&(struct od_waiter){.mutex = mutex, .event = event, .has_parked = true}, true);
        return true;
    }
    bool responsible = event->responsible;
    od_event_give(event);
    return !od_mutex_lock_fast(mutex) && contend(mutex, NULL, responsible);
}
