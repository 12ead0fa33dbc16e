/* Virtual time. Each thread has a clock, and the one whose clock is earliest runs. */
#ifndef ONDECK_TESTS_SIMULATE_TIMELINE_H
#define ONDECK_TESTS_SIMULATE_TIMELINE_H

#include <stdint.h>

#include "tests/schedule/dice.h"
#include "tests/schedule/fiber.h"

#define NEVER (UINT64_C(1) << 53)

extern struct timeline {
    int thread; /* FIBER_REAL before and after the run. */
    uint64_t now;
    uint64_t horizon; /* When another thread is next due. */
    uint64_t effort;  /* Roughly the real nanoseconds spent, but the same in every run. */
} timeline;

/* Returns when every thread is due NEVER. */
void timeline_run(void);

/* No thread is due at first. */
void timeline_reset(int threads);

void timeline_set_due(int thread, uint64_t time);
uint64_t timeline_due(int thread);

/* Returns when the running thread is due. Another may change that time meanwhile. */
void timeline_wait_until(uint64_t time);

/* Within a quarter either way, so that threads do not fall into step. */
static inline uint64_t roughly(uint64_t time)
{
    return time * (768 + roll(513)) / 1024;
}

#endif
