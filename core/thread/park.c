/*
 * A thread that is PARKED and yet not asleep in the kernel is in a signal handler, stopped, gone
 * through longjmp or waiting for a processor. Or it is just about to sleep, or has just woken.
 */
#include "core/thread/park.h"

#include "core/platform/probe.h"
#include "core/thread/counters.h"
#include "core/thread/slab.h"
#include "core/thread/thread.h"

enum {
    NO_PERMIT,
    PERMIT,
    PARKED,
    AWAY
};

enum {
    PRIVATE_FUTEXES = 256
};

static void (*_Atomic reported_pulse)(void);

void od_park_report_pulse(void (*pulse)(void))
{
    atomic_store(&reported_pulse, pulse);
}

static void *in_table_of(struct od_event *event, void *address)
{
    return event->index > PRIVATE_FUTEXES ? od_futex_in_system_table(address) : address;
}

static void *futex_of(struct od_event *event)
{
    return in_table_of(event, &event->permit);
}

/* NULL for none. */
static const struct od_timeout *timeout_for(uint64_t timer_ns, const struct od_deadline *deadline,
                                            struct od_timeout *timeout)
{
    if (timer_ns < od_time_left(deadline))
        *timeout = (struct od_timeout){OD_RELATIVE, od_timespec(timer_ns)};
    else if (deadline) /* Absolute, so that the sleep ends if the clock is set forward. */
        *timeout = (struct od_timeout){deadline->clock == CLOCK_REALTIME ? OD_AT_REALTIME
                                                                         : OD_AT_MONOTONIC,
                                       od_timespec(deadline->ns)};
    else
        return NULL;
    return timeout;
}

/* True if anyone is listening. */
static bool report_pulse(void)
{
    void (*pulse)(void) = atomic_load_explicit(&reported_pulse, memory_order_acquire);
    if (pulse)
        pulse();
    return pulse;
}

static bool begin_park(struct od_event *event, uint32_t how)
{
    uint32_t permit = NO_PERMIT;
    return atomic_compare_exchange_strong_explicit(&event->permit, &permit, how,
                                                   memory_order_release, memory_order_relaxed);
}

/* True if there was a permit. Pairs with give_permit, so that the caller sees why it was woken. */
static bool end_park(struct od_event *event)
{
    return atomic_exchange_explicit(&event->permit, NO_PERMIT, memory_order_acquire) == PERMIT;
}

static uint32_t give_permit(struct od_event *event)
{
    return atomic_exchange_explicit(&event->permit, PERMIT, memory_order_acq_rel);
}

static void time_wakeup(struct od_event *event)
{
    uint64_t woken_at = atomic_load_explicit(&event->woken_at, memory_order_relaxed);
    if (woken_at) {
        atomic_store_explicit(&event->woken_at, 0, memory_order_relaxed);
        od_self.wakeup_ns = (uint32_t)od_min(od_elapsed(woken_at, od_now()), UINT32_MAX);
    }
}

bool od_park(struct od_event *event, uint64_t timer_ns, const struct od_deadline *deadline,
             od_sleep_fn *sleep)
{
    report_pulse();
    bool timed_out = false;
    if (begin_park(event, PARKED)) {
        struct od_timeout timeout;
        od_count(OD_PARKS);
        OD_PROBE(park, event);
        if (timer_ns != OD_NEVER)
            atomic_store_explicit(&event->parked_at, od_now(), memory_order_relaxed);
        timed_out = sleep(futex_of(event), PARKED, timeout_for(timer_ns, deadline, &timeout));
        OD_PROBE(wake, event);
        time_wakeup(event);
    }
    return !end_park(event) && timed_out;
}

static enum od_sleep_end sleep_at(void *address, uint32_t expected, uint64_t timer_ns,
                                  const struct od_deadline *deadline)
{
    struct od_timeout timeout;
    od_count(OD_PARKS);
    OD_PROBE(park, address);
    enum od_sleep_end end =
        od_futex_block(address, expected, timeout_for(timer_ns, deadline, &timeout));
    OD_PROBE(wake, address);
    return end;
}

enum od_sleep_end od_park_at(void *address, uint32_t expected, uint64_t timer_ns,
                             const struct od_deadline *deadline)
{
    report_pulse();
    return sleep_at(address, expected, timer_ns, deadline);
}

void od_park_away(struct od_event *event, void *address, uint32_t expected,
                  const struct od_deadline *deadline)
{
    uint64_t timer_ns = report_pulse() ? OD_SECOND : OD_NEVER;
    atomic_store_explicit(&event->away, address, memory_order_relaxed);
    if (begin_park(event, AWAY))
        sleep_at(address, expected, timer_ns, deadline);
    end_park(event);
}

static bool wake(void *address, int most)
{
    od_count(OD_UNPARKS);
    return od_futex_wake(address, most);
}

void od_unpark_at(void *address, int most)
{
    OD_PROBE(unpark, address);
    wake(address, most);
}

void od_unpark_all_at(void *address)
{
    od_unpark_at(address, OD_EVERYONE);
    if (od_slab_events() > PRIVATE_FUTEXES)
        wake(od_futex_in_system_table(address), OD_EVERYONE);
}

/* For an event that was not PARKED. */
static enum od_found find_elsewhere(struct od_event *event, uint32_t permit)
{
    if (permit == AWAY)
        od_unpark_at(atomic_load_explicit(&event->away, memory_order_relaxed), OD_EVERYONE);
    return permit == PERMIT ? OD_ABSENT : OD_AWAKE;
}

enum od_found od_unpark(struct od_event *event)
{
    uint32_t permit = give_permit(event);
    if (permit != PARKED)
        return find_elsewhere(event, permit);
    OD_PROBE(unpark, event);
    atomic_store_explicit(&event->woken_at, od_now(), memory_order_relaxed);
    return wake(futex_of(event), 1) ? OD_ASLEEP_THERE : OD_ABSENT;
}

enum od_found od_unpark_later(struct od_event *event, void *address)
{
    uint32_t permit = give_permit(event);
    if (permit != PARKED)
        return find_elsewhere(event, permit);
    /* If it has since woken and parked again, the value differs and it is left where it is. */
    return od_futex_move(futex_of(event), PERMIT, in_table_of(event, address)) ? OD_ASLEEP_THERE
                                                                               : OD_ABSENT;
}

bool od_is_parked(struct od_event *event)
{
    return atomic_load_explicit(&event->permit, memory_order_relaxed) == PARKED;
}
