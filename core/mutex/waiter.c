#include "core/mutex/waiter.h"

#include <stddef.h>

#include "core/mutex/fairness.h"
#include "core/mutex/mutex.h"
#include "core/mutex/queue.h"
#include "core/mutex/saturation.h"
#include "core/mutex/succession.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

#define FIRST_TIMER OD_MILLISECOND
#define TIMER_GROWTH 8
#define POLL_PERIOD (100 * OD_MICROSECOND)

/* True if its own timer ended the park. */
static bool park(struct od_waiter *waiter, uint64_t limit_ns)
{
    uint64_t timer_ns = OD_TICK;
    if (waiter->responsible)
        timer_ns = waiter->timer_ns ? waiter->timer_ns : FIRST_TIMER;
    if (!od_park(waiter->event, od_min(timer_ns, limit_ns), waiter->deadline, od_futex_wait) ||
        od_time_left(waiter->deadline) == 0)
        return false;
    od_count(OD_RESPONSIBLE_RECHECKS);
    if (waiter->responsible && timer_ns <= limit_ns)
        waiter->timer_ns = od_min(timer_ns * TIMER_GROWTH, OD_TICK);
    return true;
}

/*
 * Takes the event out of the queue or the heir's place, and passes on its duties. The mutex is
 * alive throughout, since this thread holds it or is still inside the call that locks it.
 */
static enum od_outcome leave(struct od_waiter *waiter, enum od_outcome outcome)
{
    struct od_mutex *mutex = waiter->mutex;
    struct od_event *event = waiter->event;
    bool guarded = od_guard_try(mutex);
    if (guarded && od_event_state(event) == OD_QUEUED && od_queue_remove(mutex, event)) {
        od_event_set(event, OD_IDLE);
    } else if (od_event_move(event, OD_QUEUED, OD_ABANDONED)) {
        waiter->event = NULL;
        od_word_change(mutex, 0, OD_SWEEP);
    } else {
        od_heir_retire(mutex, event, 0, outcome == OD_ACQUIRED ? OD_FENCED : 0);
    }
    /* Without FENCED an heir is woken, and is responsible in turn when it sets it again. */
    if (outcome == OD_TIMED_OUT && waiter->responsible)
        od_word_change(mutex, OD_FENCED, 0);
    if (guarded || od_guard_try(mutex))
        od_guard_drop(mutex, OD_KEEP);
    return outcome;
}

/*
 * A queued thread takes the mutex only if nobody else will: an unlock missed it, or the heir or a
 * spinner has frozen. Its own unlock then looks into that.
 */
static bool take_over(struct od_mutex *mutex, uint64_t *word)
{
    while (!(*word & OD_LOCKED)) {
        if (od_word_has_awake_heir(*word) &&
            !od_heir_has_defaulted(od_heir(mutex), *word, od_now()))
            return false;
        uint64_t next = (od_word_locked(*word) & ~OD_SPINNERS) | OD_FENCED;
        if (od_word_swap(mutex, word, next | (*word & OD_HEIR ? OD_OVERDUE : 0)))
            return true;
    }
    return false;
}

/* Sets bits that ask something of the owner. False if there is no owner, or no heir, any more. */
static bool ask_owner(struct od_waiter *waiter, uint64_t request)
{
    uint64_t word = od_word_load(waiter->mutex);
    do {
        if (!(word & OD_LOCKED) || !(word & OD_HEIR))
            return false;
    } while (!od_word_swap(waiter->mutex, &word, word | request | OD_FENCED));
    if (!(word & OD_FENCED))
        od_waiter_take_responsibility(waiter);
    return true;
}

/* Lets the owner unlock with a plain store, as the heir will look again by itself. */
static bool lift_fence(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    while (od_word_has_awake_heir(word))
        if (!(word & OD_FENCED) || od_word_swap(mutex, &word, word & ~OD_FENCED))
            return true;
    return false;
}

/* One round as heir: true with the mutex, or false after a park. */
static bool compete(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    uint64_t now = od_now();
    atomic_store_explicit(&waiter->event->seen_at, now, memory_order_relaxed);
    if (!waiter->spinner.is_regular && od_saturation(mutex))
        od_lose_patience(waiter->event, now);
    uint64_t patience = od_patience_left(waiter->event, now);
    waiter->spinner.role = patience ? OD_AS_HEIR : OD_AS_OVERDUE_HEIR;
    if (!patience)
        ask_owner(waiter, OD_OVERDUE);

    enum od_spin spin = od_spin_for_mutex(mutex, &waiter->spinner, waiter->deadline);
    if (spin == OD_SPIN_WON)
        return true;
    if (spin == OD_SPIN_SATURATED && patience && !waiter->spinner.is_regular &&
        od_lose_patience(waiter->event, now))
        return false;
    if (spin == OD_SPIN_SATURATED && lift_fence(mutex)) {
        od_count(OD_FUTILE_WAKEUPS);
        od_park(waiter->event, od_min(POLL_PERIOD, patience), waiter->deadline, od_futex_wait);
        return false;
    }
    /* Looking once more catches nearly every plain store that the request was too late for. */
    if (ask_owner(waiter, OD_ASLEEP) && !(waiter->responsible && od_spin_briefly(mutex))) {
        od_count(OD_FUTILE_WAKEUPS);
        park(waiter, OD_TICK);
        return false;
    }
    return od_mutex_trylock(mutex);
}

static enum od_outcome wait_as_heir(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    while (od_event_state(waiter->event) == od_heir_of(mutex)) {
        if (compete(waiter)) {
            /* Arrivals left the fence to the heir. It owns the mutex, so it cannot be late. */
            od_heir_retire(mutex, waiter->event, 0, OD_FENCED);
            return OD_ACQUIRED;
        }
        if (od_time_left(waiter->deadline) == 0)
            return leave(waiter, od_mutex_trylock(mutex) ? OD_ACQUIRED : OD_TIMED_OUT);
        /* Only a fork in a signal handler takes the bit from under a living heir. */
        if (!(od_word_load(mutex) & OD_HEIR))
            od_event_move(waiter->event, od_heir_of(mutex), OD_IDLE);
    }
    return OD_DEPOSED;
}

enum od_outcome od_waiter_wait(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    od_spin_for_appointment(mutex, waiter->event);
    if (waiter->responsible)
        od_spin_briefly(mutex);
    for (bool has_looked = false; od_event_state(waiter->event) == OD_QUEUED;
         waiter->has_parked = true) {
        uint64_t word = od_word_load(mutex);
        if ((waiter->has_parked || waiter->responsible) && take_over(mutex, &word))
            return leave(waiter, OD_ACQUIRED);
        if (od_time_left(waiter->deadline) == 0)
            return leave(waiter, od_mutex_trylock(mutex) ? OD_ACQUIRED : OD_TIMED_OUT);
        /* An owner with no fence looks at the heir only once in many unlocks. */
        if (waiter->has_parked && od_word_has_awake_heir(word) &&
            od_heir_has_defaulted(od_heir(mutex), word, od_now()))
            ask_owner(waiter, OD_OVERDUE);
        /* It was turned away for the heir's sake, and looks once to see that the heir came. */
        has_looked |= park(waiter, !has_looked && (word & OD_RESERVED) ? OD_GRACE : OD_TICK);
    }
    return wait_as_heir(waiter);
}
