/* Every way in which the core gives up the processor. */
#ifndef ONDECK_CORE_PLATFORM_FUTEX_H
#define ONDECK_CORE_PLATFORM_FUTEX_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

struct od_timeout {
    enum {
        OD_RELATIVE,
        OD_AT_MONOTONIC,
        OD_AT_REALTIME
    } base;
    struct timespec time;
};

/*
 * Since Linux 6.16 a process's private futexes share as few as 16 hash buckets, and a wake searches
 * one. This names the same word in the system's table instead, which suits a crowd of sleepers.
 */
static inline void *od_futex_in_crowd(void *address)
{
    return (void *)((uintptr_t)address | 1);
}

/* Sleeps if the 32 bits at the address are as expected. True if the timeout (or NULL) ran out. */
typedef bool od_sleep_fn(void *address, uint32_t expected, const struct od_timeout *timeout);
od_sleep_fn od_futex_wait;

/* The memory may be gone: at worst the kernel refuses. */
void od_futex_wake(void *address);

void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns);
void od_yield(void);

#endif
