#include "core/platform/futex.h"

#include <errno.h>
#include <linux/futex.h>

#include "core/platform/clock.h"
#include "core/platform/syscall.h"

static long futex(void *address, long operation, uint32_t value, const struct timespec *time)
{
    long word = (long)address & ~1L;
    long scope = word == (long)address ? FUTEX_PRIVATE_FLAG : 0;
    return od_syscall(SYS_futex, word, operation | scope, value, (long)time, 0,
                      FUTEX_BITSET_MATCH_ANY);
}

bool od_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    long operation = FUTEX_WAIT;
    if (timeout && timeout->base != OD_RELATIVE)
        operation =
            FUTEX_WAIT_BITSET | (timeout->base == OD_AT_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    return futex(address, operation, expected, timeout ? &timeout->time : NULL) == -ETIMEDOUT;
}

void od_futex_wake(void *address)
{
    futex(address, FUTEX_WAKE, 1, NULL);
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
