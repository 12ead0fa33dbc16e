/* A thread's time in the queue: from the push until it owns the mutex or has left. */
#include "core/mutex/waiter.h"

#include "core/mutex/mutex.h"
#include "core/mutex/queue.h"
#include "core/mutex/sleepers.h"
#include "core/mutex/succession.h"
#include "core/mutex/watch.h"
#include "core/policy/yield.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

static void rest(struct od_waiter *waiter, uint64_t word)
{
    struct od_event *event = waiter->event;
    bool dozes = od_may_doze(waiter, &word);
    waiter->has_dozed = false;
    if (dozes) {
        uint64_t began = od_now();
        od_park_away(event, od_dozers_futex(waiter->mutex), (uint32_t)(word >> 32),
                     waiter->deadline);
        waiter->has_dozed = od_now() - began >= OD_WATCH_PERIOD;
        waiter->has_slept = true;
        return;
    }
    uint64_t timer_ns = od_watch_begin(waiter, word);
    od_watch_end(waiter, od_park(event, timer_ns, waiter->deadline, od_futex_wait));
}

/*
 * Takes the event out of the queue or the heir's place, and passes on its duties. The mutex is
 * alive throughout, since this thread holds it or is still inside the call that locks it.
 */
static enum od_outcome leave(struct od_waiter *waiter, enum od_outcome outcome)
{
    struct od_mutex *mutex = waiter->mutex;
    struct od_event *event = waiter->event;
    if (od_event_move(event, OD_QUEUED, OD_ABANDONED) ||
        (!(outcome == OD_ACQUIRED && od_heir_retire(mutex, event, OD_FENCED)) &&
         od_event_move(event, od_heir_of(mutex), od_resigned_from(mutex)))) {
        waiter->event = NULL;
        /* Until the sweep it counts as a watcher, so the overflow must not rely on the count. */
        od_word_change(mutex, 0, OD_SWEEP | OD_FENCED | OD_UNSURE);
    }
    if (od_guard_try(mutex))
        od_guard_drop(mutex, OD_KEEP);
    /* Another takes its place among the watchers. */
    if (outcome == OD_TIMED_OUT && (od_word_load(mutex) & OD_OVERFLOW))
        od_unpark_at(od_overflow_futex(mutex), 1);
    return outcome;
}

static enum od_outcome time_out(struct od_waiter *waiter)
{
    return leave(waiter, od_mutex_trylock(waiter->mutex) ? OD_ACQUIRED : OD_TIMED_OUT);
}

/* Sets bits that ask something of the owner. False if there is no owner, or no heir, any more. */
static bool ask_owner(struct od_mutex *mutex, uint64_t request)
{
    uint64_t word = od_word_load(mutex);
    do {
        if (!(word & OD_LOCKED) || !(word & OD_HEIR))
            return false;
    } while (!od_word_swap(mutex, &word, od_word_fenced(word | request)));
    return true;
}

/* Lets the owner unlock with a plain store, as the heir will look again by itself. */
static bool lift_fence(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    while (od_word_has_awake_heir(word))
        if ((word & (OD_FENCED | OD_GUARD)) != OD_FENCED || od_word_owes_wakeups(word) ||
            od_word_swap(mutex, &word, word & ~(OD_FENCED | OD_UNSURE)))
            return true;
    return false;
}

/* Looking once more catches nearly every plain store that the fence was too late for. */
static uint64_t look_again(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    if (~word & (OD_LOCKED | OD_UNSURE))
        return word;
    od_spin_for_store();
    return od_word_load(mutex);
}

/* One round as heir: true with the mutex, or false after a park. */
static bool compete(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    struct od_event *event = waiter->event;
    struct od_spinner *spinner = &waiter->spinner;
    uint64_t now = od_now();
    od_expect_heir(event, now + od_config.spin_ns);
    /* In a crowd of visitors, a handoff to each would only keep the mutex idle. */
    bool is_rare = !spinner->is_regular && od_word_length(od_word_load(mutex)) < OD_WATCHERS;
    if (is_rare && od_saturation(&mutex->traffic))
        od_lose_patience(event, now);
    uint64_t patience = od_patience_left(event, now);
    spinner->role = patience ? OD_AS_HEIR : OD_AS_OVERDUE_HEIR;
    if (!patience)
        ask_owner(mutex, OD_OVERDUE);

    enum od_spin_end spin = od_spin_for_mutex(mutex, spinner, waiter->deadline);
    if (spin == OD_SPIN_WON)
        return true;
    if (spin == OD_SPIN_SATURATED && patience && is_rare && od_lose_patience(event, now))
        return false;
    if (spin == OD_SPIN_SATURATED && lift_fence(mutex)) {
        od_count(OD_FUTILE_WAKEUPS);
        od_expect_heir(event, spinner->now + 2 * OD_POLL_PERIOD);
        od_park(event, od_min(OD_POLL_PERIOD, patience), waiter->deadline, od_futex_wait);
        return false;
    }
    uint64_t word = ask_owner(mutex, OD_ASLEEP) ? look_again(mutex) : 0;
    if (!(word & OD_LOCKED))
        return od_mutex_trylock(mutex);
    od_count(OD_FUTILE_WAKEUPS);
    /* Its own timer is no reason to compete again. */
    do
        rest(waiter, word);
    while (!(~(word = od_word_load(mutex)) & (OD_LOCKED | OD_ASLEEP)) &&
           od_event_state(event) == od_heir_of(mutex) && od_time_left(waiter->deadline));
    return false;
}

static enum od_outcome wait_as_heir(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    while (od_event_state(waiter->event) == od_heir_of(mutex)) {
        if (compete(waiter)) {
            /* Arrivals left the fence to the heir. It owns the mutex, so it cannot be late. */
            od_heir_retire(mutex, waiter->event, OD_FENCED);
            return OD_ACQUIRED;
        }
        if (od_time_left(waiter->deadline) == 0)
            return time_out(waiter);
        /* Only a fork in a signal handler takes the bit from under a living heir. */
        if (!(od_word_load(mutex) & OD_HEIR))
            od_event_move(waiter->event, od_heir_of(mutex), OD_IDLE);
    }
    return OD_STARTS_AGAIN;
}

enum od_outcome od_waiter_wait(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    if (!(od_word_load(mutex) & (OD_HEIR | OD_ENTRIES)))
        od_spin_for_appointment(&mutex->traffic, waiter->event);
    for (uint64_t word; word = look_again(mutex), od_event_state(waiter->event) == OD_QUEUED;) {
        if (od_seize(waiter, &word))
            return leave(waiter, OD_ACQUIRED);
        if (od_time_left(waiter->deadline) == 0)
            return time_out(waiter);
        od_challenge_heir(mutex, &word);
        /* Unlike a park, a yield does not make way for an heir of lower real-time priority. */
        if ((word & OD_LOCKED) || !waiter->has_dozed || !od_stand_by())
            rest(waiter, word);
    }
    return wait_as_heir(waiter);
}
