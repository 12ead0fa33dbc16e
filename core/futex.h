/* Every way in which the core gives up the processor. */
#ifndef ONDECK_CORE_FUTEX_H
#define ONDECK_CORE_FUTEX_H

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

/* Sleeps if the 32 bits at the address are as expected. True if the timeout (or NULL) ran out. */
typedef bool od_sleep_fn(void *address, uint32_t expected, const struct od_timeout *timeout);
od_sleep_fn od_futex_wait;

/* The kernel does not read the address, so the memory may be gone. */
void od_futex_wake(void *address);

void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns);
void od_yield(void);

#endif
