#include "tests/schedule/system.h"

#include "core/platform/clock.h"
#include "tests/schedule/landmarks.h"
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

/* The low bit of an address names the table, and a wake searches only one. */
static bool holds(const void *address, uint32_t expected)
{
    return memory_peek((void *)((uintptr_t)address & ~(uintptr_t)1), sizeof expected) == expected;
}

enum od_sleep_end system_futex_block(void *address, uint32_t expected,
                                     const struct od_timeout *timeout)
{
    if (!holds(address, expected))
        return OD_DISTURBED;
    landmark_sleep(address, end_of(timeout));
    return sim_sleep(address, end_of(timeout));
}

enum od_sleep_end od_futex_block(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    system_enter_kernel();
    return system_futex_block(address, expected, timeout);
}

bool od_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    return od_futex_block(address, expected, timeout) == OD_EXPIRED;
}

int od_futex_wake(void *address, int most)
{
    system_enter_kernel();
    int woken = 0;
    for (int thread; woken < most && (thread = sim_wake_one(address)) != SIM_NOBODY; woken++)
        landmark_wake(address, thread);
    return woken;
}

bool od_futex_move(void *from, uint32_t expected, void *to)
{
    system_enter_kernel();
    if (!holds(from, expected) || sim_move_one(from, to) == SIM_NOBODY)
        return false;
    landmark_move(to);
    return true;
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
