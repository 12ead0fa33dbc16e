/* Busy work of a known duration that reads no clock and touches no memory. */
#ifndef ONDECK_BENCH_WORK_H
#define ONDECK_BENCH_WORK_H

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static inline uint64_t now_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

/* Each step needs the last one's result. Feed one stretch of work from the one before, so that
 * the CPU cannot overlap them. */
static inline uint64_t work(uint64_t token, uint64_t steps)
{
    while (steps--) {
        token = token * 6364136223846793005U + 1;
        __asm__ volatile("" : "+r"(token));
    }
    return token;
}

double work_steps_per_ns(void);

#endif
