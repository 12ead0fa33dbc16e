/* The fenced unlock. All choices are made while the mutex is held; one CAS then releases it. */
#include <stddef.h>

#include "core/mutex/fairness.h"
#include "core/mutex/mutex.h"
#include "core/mutex/succession.h"
#include "core/platform/probe.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

/* In releases: how often the owner looks at the queue unasked, and how often FENCED may lapse. */
enum {
    REVIEW_PERIOD = 16,
    COOLING_PERIOD = 64
};

static bool needs_guard(struct od_mutex *mutex, uint64_t word, bool review)
{
    if (!(word & OD_WAITERS) || (word & OD_GUARD))
        return false;
    if (word & OD_OVERDUE)
        return true;
    if (!od_word_has_awake_heir(word))
        return review || !od_word_is_covered(word & ~OD_LOCK_BYTE);
    return review && od_judge_heir(mutex, od_heir(mutex), word, od_now()) != OD_COMPETE;
}

/* Needs the guard. True if the mutex should be kept for the heir. */
static bool act_on_heir(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    if (!(word & OD_HEIR))
        return false;
    struct od_event *heir = od_heir(mutex);
    uint64_t now = od_now();
    enum od_verdict verdict = od_judge_heir(mutex, heir, word, now);
    if (verdict == OD_DEPOSE && od_heir_retire(mutex, heir, 0, OD_FENCED))
        od_unpark(heir);
    if (verdict != OD_HAND_OFF)
        return false;
    atomic_store_explicit(&heir->since, now, memory_order_relaxed);
    od_count(OD_DIRECT_HANDOFFS);
    return true;
}

static void release_to_heir(struct od_mutex *mutex, bool review)
{
    od_count(OD_SLOW_UNLOCKS);
    OD_PROBE(contended_exit, mutex);
    enum od_handover plain = review ? OD_RELEASE_AND_WAKE : OD_RELEASE;
    od_guard_drop(mutex, act_on_heir(mutex) ? OD_RESERVE : plain);
}

void od_mutex_unlock_slow(struct od_mutex *mutex)
{
    uint16_t releases = od_releases(mutex);
    bool review = releases % REVIEW_PERIOD == 0;
    for (;;) {
        uint64_t word = od_word_load(mutex);
        if (!needs_guard(mutex, word, review)) {
            bool cools = releases % COOLING_PERIOD == 0 && !(word & (OD_WAITERS | OD_GUARD));
            if (od_word_swap(mutex, &word, word & ~(OD_LOCK_BYTE | (cools ? OD_FENCED : 0))))
                return;
        } else if (od_guard_try(mutex)) {
            release_to_heir(mutex, review);
            return;
        }
    }
}

void od_mutex_unlock_for_wait(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    bool polls = od_word_has_awake_heir(word) && !(word & OD_FENCED);
    struct od_event *heir = polls ? od_heir(mutex) : NULL;
    od_mutex_unlock(mutex);
    if (heir)
        od_unpark(heir);
}
