#include "tests/schedule/system.h"

#include "core/platform/clock.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

/* Far apart, so that a time read from the wrong clock shows. */
static uint64_t origin_of(bool realtime)
{
    return (realtime ? 1700000000 : 1000) * OD_SECOND;
}

uint64_t od_clock_read(clockid_t clock)
{
    sim_pause();
    return origin_of(clock == CLOCK_REALTIME) + sim_now;
}

static uint64_t end_of(const struct od_timeout *timeout)
{
    if (!timeout)
        return SIM_FOR_EVER;
    uint64_t ns = (uint64_t)timeout->time.tv_sec * OD_SECOND + (uint64_t)timeout->time.tv_nsec;
    if (timeout->base == OD_RELATIVE)
        return sim_now + ns;
    return od_elapsed(origin_of(timeout->base == OD_AT_REALTIME), ns);
}

void system_enter_kernel(void)
{
    sim_step();
    memory_drain_own();
}

bool system_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    return memory_peek(address, sizeof expected) == expected && sim_sleep(address, end_of(timeout));
}

bool od_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    system_enter_kernel();
    return system_futex_wait(address, expected, timeout);
}

void od_futex_wake(void *address)
{
    system_enter_kernel();
    sim_wake_one(address);
}

void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns)
{
    static uint32_t nobody_wakes;
    sleep(&nobody_wakes, 0, &(struct od_timeout){.base = OD_RELATIVE, .time = od_timespec(ns)});
}

void od_yield(void)
{
    system_enter_kernel();
    sim_yield();
}
