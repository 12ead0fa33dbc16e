#include "core/platform/futex.h"

#include <errno.h>
#include <linux/futex.h>

#include "core/platform/clock.h"
#include "core/platform/syscall.h"

static void *word_at(void *address)
{
    return (void *)((uintptr_t)address & ~(uintptr_t)1);
}

static long futex(void *address, long operation, long value, long second_value, void *second,
                  long third_value)
{
    long scope = word_at(address) == address ? FUTEX_PRIVATE_FLAG : 0;
    return od_syscall(SYS_futex, (long)word_at(address), operation | scope, value, second_value,
                      (long)word_at(second), third_value);
}

enum od_sleep_end od_futex_block(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    long operation = FUTEX_WAIT;
    if (timeout && timeout->base != OD_RELATIVE)
        operation =
            FUTEX_WAIT_BITSET | (timeout->base == OD_AT_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    long result = futex(address, operation, expected, timeout ? (long)&timeout->time : 0, NULL,
                        FUTEX_BITSET_MATCH_ANY);
    return result == 0 ? OD_WOKEN : result == -ETIMEDOUT ? OD_EXPIRED : OD_DISTURBED;
}

bool od_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    return od_futex_block(address, expected, timeout) == OD_EXPIRED;
}

int od_futex_wake(void *address, int most)
{
    long woken = futex(address, FUTEX_WAKE, most, 0, NULL, 0);
    return woken > 0 ? (int)woken : 0;
}

bool od_futex_move(void *from, uint32_t expected, void *to)
{
    long moved = futex(from, FUTEX_CMP_REQUEUE, 0, 1, to, expected);
    /* Where a sandbox or an emulator refuses, an early wakeup does no harm. */
    return moved < 0 && moved != -EAGAIN ? od_futex_wake(from, 1) : moved > 0;
}

/* Not nanosleep, which a seccomp filter written for glibc's locks need not allow. */
void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns)
{
    uint32_t nobody_wakes = 0;
    sleep(&nobody_wakes, 0, &(struct od_timeout){OD_RELATIVE, od_timespec(ns)});
}

void od_yield(void)
{
    od_syscall(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
}
