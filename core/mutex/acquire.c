/* The contended lock: spin, yield, then join the queue or its overflow. */
#include "core/mutex/mutex.h"
#include "core/mutex/queue.h"
#include "core/mutex/sleepers.h"
#include "core/mutex/watch.h"
#include "core/platform/probe.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

bool od_mutex_trylock(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    while (!(word & OD_LOCKED))
        if (od_word_swap(mutex, &word, od_word_locked(word)))
            return true;
    return false;
}

/* A thread that was called has waited longer than any newcomer, so it has more room. */
static bool has_room(const struct od_waiter *waiter, uint64_t word)
{
    return waiter->event &&
           od_word_length(word) < (waiter->was_called ? OD_LONGEST_QUEUE : OD_QUEUE_LIMIT);
}

/* It relies on the next release, or on the queue's watchers, or else is a watcher itself. */
static uint64_t overflow_timer(struct od_waiter *waiter, uint64_t *word)
{
    od_challenge_heir(waiter->mutex, word);
    if (od_may_doze(waiter, word))
        return OD_NEVER;
    /*
     * A sweep may be about to shorten the queue, and a free word may outlast every watcher. A
     * newcomer may outrank them all, so it looks once at an heir that has been woken.
     */
    bool is_watched = od_word_length(*word) >= OD_WATCHERS &&
                      (*word & (OD_LOCKED | OD_SWEEP | OD_GUARD)) == OD_LOCKED &&
                      (waiter->has_slept || !od_word_has_awake_heir(*word));
    uint64_t timer_ns = od_watch_begin(waiter, *word);
    return is_watched ? od_backstop(waiter->backstops) : timer_ns;
}

/* True if it was called. */
static bool sleep_in_overflow(struct od_waiter *waiter, uint64_t word)
{
    uint64_t timer_ns = overflow_timer(waiter, &word);
    if (!(word & OD_OVERFLOW))
        return false;
    enum od_sleep_end end =
        od_park_at(od_overflow_futex(waiter->mutex), (uint32_t)word, timer_ns, waiter->deadline);
    waiter->backstops += end == OD_EXPIRED && timer_ns > OD_WATCH_PERIOD;
    if (end != OD_DISTURBED)
        od_watch_end(waiter, end == OD_EXPIRED);
    else if (timer_ns != OD_NEVER)
        waiter->has_watched = false;
    return end == OD_WOKEN;
}

/* A thread that will not take the mutex sleeps for longer if it has seen it held. */
static uint64_t look_for_owner(struct od_waiter *waiter)
{
    uint64_t word = od_word_load(waiter->mutex);
    if (!(word & OD_LOCK_BYTE) && od_defers_to_heir(waiter, word))
        for (int looks = 0; looks < OD_LOOKS_BEFORE_SLEEP && !(word & OD_LOCK_BYTE); looks++) {
            od_pause();
            word = od_word_load(waiter->mutex);
        }
    return word;
}

/* One CAS takes the mutex or says that this thread waits, so none waits for an owner that left. */
static enum od_outcome enter(struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    for (;;) {
        uint64_t word = look_for_owner(waiter);
        if (!(word & OD_LOCK_BYTE) && !od_defers_to_heir(waiter, word)) {
            if (od_word_swap(mutex, &word, od_word_locked(word)))
                return OD_ACQUIRED;
            continue;
        }
        uint64_t seen = word;
        if (od_seize(waiter, &word))
            return OD_ACQUIRED;
        if (word != seen)
            continue;
        /* This thread has spun in vain, so a spinner that is still counted may be frozen. */
        uint64_t next = (word & ~OD_SPINNERS) | (waiter->was_called ? OD_OVERFLOW : 0);
        if (has_room(waiter, word)) {
            od_event_set(waiter->event, OD_QUEUED);
            if (od_queue_push(mutex, &word, next, waiter->event)) {
                waiter->was_called = false;
                return od_waiter_wait(waiter);
            }
            od_event_set_home(waiter->event, NULL);
            continue;
        }
        /* With no event it cannot queue as a watcher, so DOZING keeps releases from relaying. */
        next = od_word_attended(next | OD_OVERFLOW | (waiter->event ? 0 : OD_DOZING));
        if (next != word && !od_word_swap(mutex, &word, next))
            continue;
        waiter->was_called = false;
        if (od_time_left(waiter->deadline) == 0)
            return od_mutex_trylock(mutex) ? OD_ACQUIRED : OD_TIMED_OUT;
        waiter->was_called = sleep_in_overflow(waiter, next);
        if (waiter->was_called)
            return OD_STARTS_AGAIN;
    }
}

static bool queue_for(struct od_waiter *waiter, enum od_outcome outcome)
{
    struct od_mutex *mutex = waiter->mutex;
    while (outcome == OD_STARTS_AGAIN) {
        od_spinner_return(&waiter->spinner);
        if (!(waiter->was_called && od_defers_to_heir(waiter, od_word_load(mutex))) &&
            od_spin_for_mutex(mutex, &waiter->spinner, waiter->deadline) == OD_SPIN_WON)
            break;
        /* It was deposed in the belief that it would win unaided. */
        if (!waiter->was_called)
            od_note_saturation(&mutex->traffic);
        outcome = enter(waiter);
    }
    if (waiter->was_called)
        od_word_change(mutex, 0, OD_OVERFLOW | OD_RELAY | OD_FENCED);
    if (waiter->event)
        od_event_give(waiter->event);
    return outcome != OD_TIMED_OUT;
}

bool od_mutex_contend(struct od_mutex *mutex, const struct od_deadline *deadline,
                      bool (*is_needed)(struct od_mutex *))
{
    struct od_waiter waiter = {.mutex = mutex, .deadline = deadline, .is_needed = is_needed};
    bool acquired;
    if (od_time_left(deadline) == 0) {
        acquired = od_mutex_trylock(mutex);
    } else {
        od_spinner_arrive(&waiter.spinner);
        enum od_spin_end end = od_spin_for_mutex(mutex, &waiter.spinner, deadline);
        acquired = end == OD_SPIN_WON || (end == OD_SPIN_FAILED && !deadline &&
                                          od_yield_for_mutex(mutex, &waiter.spinner));
        if (!acquired) {
            waiter.event = od_event_take();
            acquired = queue_for(&waiter, enter(&waiter));
        }
        od_spinner_depart(&waiter.spinner);
    }
    return acquired;
}

bool od_mutex_lock_slow(struct od_mutex *mutex, const struct od_deadline *deadline)
{
    od_count(OD_CONTENDED_ACQUIRES);
    OD_PROBE(contended_enter, mutex);
    bool acquired = od_mutex_contend(mutex, deadline, NULL);
    if (acquired)
        OD_PROBE(contended_entered, mutex);
    else
        od_count(OD_TIMEOUTS);
    return acquired;
}

bool od_mutex_relock(struct od_mutex *mutex, struct od_event *event)
{
    if (od_event_state(event) != OD_NOTIFIED) {
        struct od_waiter waiter = {.mutex = mutex, .event = event, .has_slept = true};
        queue_for(&waiter, od_waiter_wait(&waiter));
        return false;
    }
    od_event_give(event);
    return !od_mutex_lock_fast(mutex) && od_mutex_lock_slow(mutex, NULL);
}
