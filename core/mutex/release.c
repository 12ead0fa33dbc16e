/* The fenced unlock. All choices are made while the mutex is held; one CAS then releases it. */
#include "core/mutex/mutex.h"
#include "core/mutex/sleepers.h"
#include "core/mutex/succession.h"
#include "core/platform/probe.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

static enum od_verdict judge(struct od_mutex *mutex, struct od_event *heir, uint64_t word)
{
    struct od_standing standing = {.is_asleep = word & OD_ASLEEP,
                                   .is_in_review = word & OD_OVERDUE,
                                   .is_saturated = od_saturation(&mutex->traffic)};
    return od_judge_heir(heir, standing, od_now());
}

static bool needs_guard(struct od_mutex *mutex, uint64_t word, bool review)
{
    if (!(word & (OD_WAITERS | OD_LENGTH)) || (word & OD_GUARD))
        return false;
    if (word & OD_OVERDUE)
        return true;
    if (!od_word_has_awake_heir(word))
        return review || !od_word_is_covered(word & ~OD_LOCK_BYTE);
    return review && judge(mutex, od_heir(mutex), word) != OD_COMPETE;
}

/* Needs the guard. True if the mutex should be kept for the heir. */
static bool act_on_heir(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    if (!(word & OD_HEIR))
        return false;
    struct od_event *heir = od_heir(mutex);
    enum od_verdict verdict = judge(mutex, heir, word);
    if (verdict == OD_DEPOSE)
        od_heir_depose(mutex);
    if (verdict != OD_HAND_OFF)
        return false;
    atomic_store_explicit(&heir->since, od_now(), memory_order_relaxed);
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

static bool try_release(struct od_mutex *mutex, uint64_t word, bool may_cool)
{
    struct od_calls calls;
    uint64_t next = od_sleepers_settle(word & ~OD_LOCK_BYTE, false, &calls);
    if (may_cool && !(word & (OD_WAITERS | OD_GUARD | OD_OVERFLOW)))
        next &= ~OD_FENCED;
    if (!od_word_swap(mutex, &word, next))
        return false;
    od_sleepers_call(mutex, calls);
    return true;
}

void od_mutex_unlock_slow(struct od_mutex *mutex)
{
    uint16_t releases = od_releases(&mutex->traffic);
    bool review = releases % OD_REVIEW_PERIOD == 0;
    for (;;) {
        uint64_t word = od_word_load(mutex);
        if (!needs_guard(mutex, word, review)) {
            if (try_release(mutex, word, releases % OD_COOLING_PERIOD == 0))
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
