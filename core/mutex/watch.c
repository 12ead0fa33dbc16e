#include "core/mutex/watch.h"

#include "core/mutex/succession.h"
#include "core/policy/fairness.h"
#include "core/thread/counters.h"

static uint64_t grace_left(struct od_mutex *mutex, uint64_t word)
{
    if (!od_word_has_awake_heir(word))
        return 0;
    return od_grace_left(od_heir(mutex), word & OD_RESERVED, od_now());
}

bool od_take_over(struct od_mutex *mutex, uint64_t *word)
{
    while (!(*word & OD_LOCKED) && grace_left(mutex, *word) == 0) {
        uint64_t next = (od_word_locked(*word) & ~OD_SPINNERS) | OD_FENCED;
        if (od_word_swap(mutex, word, next | (*word & OD_HEIR ? OD_OVERDUE : 0)))
            return true;
    }
    return false;
}

bool od_challenge_heir(struct od_mutex *mutex, uint64_t *word)
{
    while ((*word & OD_LOCKED) && od_word_has_awake_heir(*word) &&
           od_heir_is_late(od_heir(mutex), od_now())) {
        uint64_t next = od_word_fenced(*word | OD_OVERDUE);
        if (next == *word || od_word_swap(mutex, word, next)) {
            *word = next;
            return true;
        }
    }
    return false;
}

/*
 * An unlock clears the owner before it looks for FENCED, and no store stays in a buffer for a whole
 * period. So if an owner is still named a period after FENCED was set, its unlock will see it.
 */
bool od_may_doze(struct od_waiter *waiter, uint64_t *word)
{
    struct od_mutex *mutex = waiter->mutex;
    while (!(*word & OD_DOZING)) {
        if (!waiter->has_watched || (~*word & (OD_LOCKED | OD_FENCED)) ||
            od_releases(&mutex->traffic) != waiter->releases ||
            ((*word & OD_UNSURE) && atomic_load_explicit(&mutex->owner, memory_order_relaxed) <= 0))
            return false;
        uint64_t next = (*word & ~OD_UNSURE) | OD_DOZING;
        if (od_word_swap(mutex, word, next))
            *word = next;
    }
    waiter->has_watched = false;
    return true;
}

uint64_t od_watch_begin(struct od_waiter *waiter, uint64_t word)
{
    waiter->has_watched = !(~word & (OD_LOCKED | OD_FENCED));
    waiter->releases = od_releases(&waiter->mutex->traffic);
    return word & OD_LOCKED ? OD_WATCH_PERIOD : grace_left(waiter->mutex, word);
}

void od_watch_end(struct od_waiter *waiter, bool expired)
{
    expired = expired && od_time_left(waiter->deadline);
    waiter->has_watched &= expired;
    waiter->has_slept = true;
    if (expired)
        od_count(OD_RESPONSIBLE_RECHECKS);
}
