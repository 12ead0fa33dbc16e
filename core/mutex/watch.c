#include "core/mutex/watch.h"

#include "core/mutex/succession.h"
#include "core/policy/fairness.h"
#include "core/thread/counters.h"

/* Each heir has a grace, but a run of heirs that are never seen to run does not add up. */
static uint64_t grace_left(struct od_waiter *waiter, uint64_t word)
{
    if (!od_word_has_awake_heir(word))
        return 0;
    struct od_event *heir = od_heir(waiter->mutex);
    uint64_t now = od_now();
    if (!waiter->defers_until || od_heir_is_competing(heir, now))
        waiter->defers_until = now + OD_WATCH_PERIOD;
    return od_min(od_grace_left(heir, word & OD_RESERVED, now),
                  od_elapsed(now, waiter->defers_until));
}

bool od_defers_to_heir(struct od_waiter *waiter, uint64_t word)
{
    return waiter->has_slept && od_saturation(&waiter->mutex->traffic) &&
           od_word_has_awake_heir(word) && !od_heir_is_late(od_heir(waiter->mutex), od_now());
}

bool od_seize(struct od_waiter *waiter, uint64_t *word)
{
    struct od_mutex *mutex = waiter->mutex;
    while (!(*word & OD_LOCKED) && grace_left(waiter, *word) == 0) {
        uint64_t next = (od_word_locked(*word) & ~OD_SPINNERS) | OD_FENCED;
        if (od_word_swap(mutex, word, next | (*word & OD_HEIR ? OD_OVERDUE : 0)))
            return true;
    }
    return false;
}

void od_challenge_heir(struct od_mutex *mutex, uint64_t *word)
{
    while ((*word & OD_LOCKED) && od_word_has_awake_heir(*word) &&
           od_heir_is_late(od_heir(mutex), od_now())) {
        uint64_t next = od_word_fenced(*word | OD_OVERDUE);
        if (next == *word || od_word_swap(mutex, word, next)) {
            *word = next;
            return;
        }
    }
}

static bool is_held_and_fenced(struct od_mutex *mutex, uint64_t word)
{
    return !(~word & (OD_LOCKED | OD_FENCED)) &&
           atomic_load_explicit(&mutex->owner, memory_order_acquire) > 0;
}

/*
 * An unlock clears the owner before it looks for FENCED, and no store stays in a buffer for a whole
 * period. So if one hold has lasted a period since FENCED was set, its unlock will see that.
 */
static bool is_quiet(const struct od_waiter *waiter, uint64_t word)
{
    return waiter->has_watched && is_held_and_fenced(waiter->mutex, word) &&
           od_releases(&waiter->mutex->traffic) == waiter->releases;
}

static bool is_sure_of_release(uint64_t word)
{
    return (word & (OD_LOCKED | OD_FENCED | OD_UNSURE)) == (OD_LOCKED | OD_FENCED);
}

/* Nobody lifts the fence while the guard is held, so a look that is taken under it stays true. */
static uint64_t make_sure(const struct od_waiter *waiter)
{
    struct od_mutex *mutex = waiter->mutex;
    if (od_guard_try(mutex)) {
        if (is_quiet(waiter, od_word_load(mutex)))
            od_word_change(mutex, OD_UNSURE, 0);
        od_guard_drop(mutex, OD_KEEP);
    }
    return od_word_load(mutex);
}

/* A wait that has lost its purpose ends as if its time were up. */
static bool goes_on(struct od_waiter *waiter)
{
    static const struct od_deadline past = {CLOCK_MONOTONIC, 0};
    if (!waiter->is_needed || waiter->is_needed(waiter->mutex))
        return true;
    waiter->deadline = &past;
    return false;
}

/* Only the word's own assurance will do: the kernel cannot tell one UNSURE hold from the next. */
bool od_may_doze(struct od_waiter *waiter, uint64_t *word)
{
    if ((*word & OD_UNSURE) && is_quiet(waiter, *word))
        *word = make_sure(waiter);
    /* One long hold is likely to be followed by another. */
    while (is_sure_of_release(*word) && !(*word & OD_DOZING) &&
           (waiter->has_dozed || is_quiet(waiter, *word)))
        if (od_word_swap(waiter->mutex, word, *word | OD_DOZING))
            *word |= OD_DOZING;
    if (!is_sure_of_release(*word) || !(*word & OD_DOZING) || !goes_on(waiter))
        return false;
    waiter->defers_until = 0;
    return true;
}

uint64_t od_watch_begin(struct od_waiter *waiter, uint64_t word)
{
    waiter->releases = od_releases(&waiter->mutex->traffic);
    waiter->has_watched = is_held_and_fenced(waiter->mutex, word);
    return word & OD_LOCKED ? OD_WATCH_PERIOD : grace_left(waiter, word);
}

void od_watch_end(struct od_waiter *waiter, bool expired)
{
    expired = goes_on(waiter) && expired && od_time_left(waiter->deadline);
    waiter->has_watched &= expired;
    waiter->has_slept = true;
    if (expired)
        od_count(OD_RESPONSIBLE_RECHECKS);
}
