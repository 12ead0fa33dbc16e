#include "core/fairness.h"

#include "core/config.h"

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
 * has not asked in twice the time may be waiting for this very processor.
 */
enum od_verdict od_judge_heir(struct od_event *heir, uint64_t word, uint64_t now)
{
    if (seems_frozen(heir, word, now))
        return OD_DEPOSE;
    uint64_t lost_for = waited(heir, now) / (word & OD_OVERDUE ? 1 : 2);
    return lost_for >= od_config.fairness_ns ? OD_HAND_OFF : OD_COMPETE;
}

uint64_t od_patience_left(struct od_event *heir, uint64_t now)
{
    return od_elapsed(waited(heir, now), od_config.fairness_ns);
}

bool od_heir_has_defaulted(struct od_event *heir, uint64_t word, uint64_t now)
{
    return seems_frozen(heir, word, now) || ((word & OD_RESERVED) && waited(heir, now) >= OD_GRACE);
}
