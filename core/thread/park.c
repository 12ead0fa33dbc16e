#include "core/thread/park.h"

#include "core/platform/probe.h"
#include "core/thread/counters.h"

enum {
    NO_PERMIT,
    PERMIT,
    PARKED
};

enum {
    PRIVATE_FUTEXES = 256
};

static void (*_Atomic reported_pulse)(void);

void od_park_report_pulse(void (*pulse)(void))
{
    atomic_store(&reported_pulse, pulse);
}

static void *futex_of(struct od_event *event)
{
    return event->index > PRIVATE_FUTEXES ? od_futex_in_crowd(&event->permit) : &event->permit;
}

static struct od_timeout timeout_for(uint64_t timer_ns, const struct od_deadline *deadline)
{
    struct od_timeout relative = {OD_RELATIVE, od_timespec(timer_ns)};
    if (!deadline)
        return relative;
    uint64_t timer_at = timer_ns == OD_NEVER ? OD_NEVER : od_clock_read(deadline->clock) + timer_ns;
    if (timer_ns < OD_TICK && timer_at < deadline->ns)
        return relative;
    /* Absolute, so that the kernel ends the sleep if the clock is set forward. */
    return (struct od_timeout){deadline->clock == CLOCK_REALTIME ? OD_AT_REALTIME : OD_AT_MONOTONIC,
                               od_timespec(od_min(timer_at, deadline->ns))};
}

bool od_park(struct od_event *event, uint64_t timer_ns, const struct od_deadline *deadline,
             od_sleep_fn *sleep)
{
    void (*pulse)(void) = atomic_load_explicit(&reported_pulse, memory_order_acquire);
    if (pulse)
        pulse();
    bool timed_out = false;
    uint32_t permit = NO_PERMIT;
    if (atomic_compare_exchange_strong_explicit(&event->permit, &permit, PARKED,
                                                memory_order_relaxed, memory_order_relaxed)) {
        struct od_timeout timeout = timeout_for(timer_ns, deadline);
        od_count(OD_PARKS);
        OD_PROBE(park, event);
        timed_out =
            sleep(futex_of(event), PARKED, deadline || timer_ns != OD_NEVER ? &timeout : NULL);
        OD_PROBE(wake, event);
    }
    /* Pairs with od_unpark, so that the caller sees why it was woken. */
    permit = atomic_exchange_explicit(&event->permit, NO_PERMIT, memory_order_acquire);
    return timed_out && permit != PERMIT;
}

void od_unpark(struct od_event *event)
{
    if (atomic_exchange_explicit(&event->permit, PERMIT, memory_order_release) != PARKED)
        return;
    od_count(OD_UNPARKS);
    OD_PROBE(unpark, event);
    od_futex_wake(futex_of(event));
}

bool od_is_parked(struct od_event *event)
{
    return atomic_load_explicit(&event->permit, memory_order_relaxed) == PARKED;
}
