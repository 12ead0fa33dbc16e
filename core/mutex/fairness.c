#include "core/mutex/fairness.h"

#include "core/mutex/saturation.h"
#include "core/thread/config.h"

static uint64_t waited(struct od_event *heir, uint64_t now)
{
    return od_elapsed(atomic_load_explicit(&heir->since, memory_order_relaxed), now);
}

static bool seems_frozen(struct od_event *heir, uint64_t word, uint64_t now)
{
    uint64_t seen_at = atomic_load_explicit(&heir->seen_at, memory_order_relaxed);
    return !(word & OD_ASLEEP) && od_elapsed(seen_at, now) > od_config.frozen_ns;
}

/*
 * An heir that asks is running, so the handoff leaves the mutex idle for no time at all. One that
 * has not asked in twice the time is waiting for a processor, perhaps this one. Stopping for it is
 * worth the cost only if it would otherwise lose when it came. If it would not, it needs no rank,
 * and should not hold up the queue.
 */
enum od_verdict od_judge_heir(struct od_mutex *mutex, struct od_event *heir, uint64_t word,
                              uint64_t now)
{
    if (seems_frozen(heir, word, now))
        return OD_DEPOSE;
    if (waited(heir, now) / (word & OD_OVERDUE ? 1 : 2) < od_config.fairness_ns)
        return OD_COMPETE;
    return (word & (OD_OVERDUE | OD_ASLEEP)) || od_saturation(mutex) ? OD_HAND_OFF : OD_DEPOSE;
}

bool od_lose_patience(struct od_event *heir, uint64_t now)
{
    if (od_config.fairness_ns > now)
        return false;
    if (od_patience_left(heir, now))
        atomic_store_explicit(&heir->since, now - od_config.fairness_ns, memory_order_relaxed);
    return true;
}

uint64_t od_patience_left(struct od_event *heir, uint64_t now)
{
    return od_elapsed(waited(heir, now), od_config.fairness_ns);
}

bool od_heir_has_defaulted(struct od_event *heir, uint64_t word, uint64_t now)
{
    return seems_frozen(heir, word, now) || ((word & OD_RESERVED) && waited(heir, now) >= OD_GRACE);
}
