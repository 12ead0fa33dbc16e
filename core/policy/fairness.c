#include "core/policy/fairness.h"

#include "core/thread/config.h"

enum {
    /* An heir with a processor to run on has arrived by then, a timer's slack included. */
    LATE_NS = 200000,

    /* From its last look at the clock until it is asleep: less than a signal takes to stop it. */
    FALLING_ASLEEP_NS = 5000,

    /* A reservation stops running threads too, so it has less grace than a free mutex. */
    RESERVATION_NS = OD_GRACE / 2,

    OVERTAKING_NS = OD_GRACE
};

static uint64_t waited(struct od_event *heir, uint64_t now)
{
    return od_elapsed(atomic_load_explicit(&heir->since, memory_order_relaxed), now);
}

static uint64_t lateness(struct od_event *heir, uint64_t now)
{
    return od_elapsed(heir ? atomic_load_explicit(&heir->due_at, memory_order_relaxed) : 0, now);
}

bool od_heir_is_late(struct od_event *heir, uint64_t now)
{
    return lateness(heir, now) > LATE_NS;
}

bool od_heir_is_competing(struct od_event *heir, uint64_t now)
{
    return heir && atomic_load_explicit(&heir->due_at, memory_order_relaxed) > now;
}

bool od_give_up_on(struct od_event *heir)
{
    uint64_t parked_at = atomic_load_explicit(&heir->parked_at, memory_order_relaxed);
    if (od_elapsed(parked_at, od_now()) < FALLING_ASLEEP_NS)
        return false;
    od_expect_heir(heir, 0);
    return true;
}

uint64_t od_grace_left(struct od_event *heir, bool is_reserved, uint64_t now)
{
    uint64_t left = od_heir_is_competing(heir, now) ? OD_WATCH_PERIOD
                                                    : od_elapsed(lateness(heir, now), OD_GRACE);
    return left && is_reserved ? od_min(left, od_elapsed(waited(heir, now), RESERVATION_NS)) : left;
}

/*
 * An heir that asks is running, so the handoff leaves the mutex idle for no time at all. One that
 * has not asked in twice the time is waiting for a processor, perhaps this one. Stopping for it is
 * worth the cost only if it would otherwise lose when it came. If it would not, it needs no rank,
 * and should not hold up the queue.
 */
enum od_verdict od_judge_heir(struct od_event *heir, struct od_standing standing, uint64_t now)
{
    if (!heir || (standing.is_in_review && !standing.is_asleep && od_heir_is_late(heir, now)))
        return OD_DEPOSE;
    if (waited(heir, now) / (standing.is_in_review ? 1 : 2) < od_config.fairness_ns)
        return OD_COMPETE;
    return standing.is_in_review || standing.is_asleep || standing.is_saturated ? OD_HAND_OFF
                                                                                : OD_DEPOSE;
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

/*
 * Whoever went first has probably used up what an older signal announced, so its waiter would wake
 * only to wait again. For a short while a fresher signal's waiter goes ahead of it.
 */
bool od_overtakes(struct od_event *newest, struct od_event *next)
{
    uint64_t stale = next ? atomic_load_explicit(&next->signalled_at, memory_order_relaxed) : 0;
    uint64_t fresh = stale ? atomic_load_explicit(&newest->signalled_at, memory_order_relaxed) : 0;
    return fresh && od_elapsed(stale, fresh) < OVERTAKING_NS;
}
