/* Counts of durations, in buckets about 3% wide, from which percentiles are read. */
#ifndef ONDECK_BENCH_HISTOGRAM_H
#define ONDECK_BENCH_HISTOGRAM_H

#include <stdint.h>

enum {
    STEP_BITS = 5,
    STEPS = 1 << STEP_BITS, /* For each doubling. */
    BUCKETS = 32 * STEPS    /* Up to a minute. */
};

struct histogram {
    uint64_t count[BUCKETS];
};

static inline void histogram_add(struct histogram *histogram, uint64_t ns)
{
    int shift = 63 - __builtin_clzll(ns | STEPS) - STEP_BITS;
    uint64_t bucket = (uint64_t)shift * STEPS + (ns >> shift);
    histogram->count[bucket < BUCKETS ? bucket : BUCKETS - 1]++;
}

void histogram_merge(struct histogram *sum, const struct histogram *part);

/* The duration, in nanoseconds, that `fraction` of the counts do not exceed. */
double histogram_quantile(const struct histogram *histogram, double fraction);

#endif
