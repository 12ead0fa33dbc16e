/* Synthetic lock patterns, written as any pthread program would be. */
#ifndef ONDECK_BENCH_PATTERNS_H
#define ONDECK_BENCH_PATTERNS_H

#include "tests/bench/workloads/harness.h"

extern struct shape {
    _Alignas(APART) int threads;
    uint64_t inside, outside; /* Steps of work with the mutex held, and without. */
    int writes_in_1000;
} shape;

/* Every object is set up by its init call, which is where a rival library takes it over. */
void pattern_mutex(void);
void pattern_cooled(void);
void pattern_hammer(void);
void pattern_occasional(void);
void pattern_many(void);
void pattern_yielding(void);

void pattern_rwlock(void);

void pattern_ping_pong(void);
void pattern_queue(void);
void pattern_barrier(void);

void pattern_fan_out(void);
void pattern_bursts(void);

void pattern_drain(void);
void pattern_signal(void);
void pattern_timeout(void);

void pattern_start_up(void);
void pattern_nothing(void);
void pattern_footprint(void);

#endif
