/* From paired samples to a speed-up, its interval and a verdict. docs/compare.md has the method. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_STATISTICS_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_STATISTICS_H

#include <stddef.h>

#define CONFIDENCE 0.95

/* From worst to best. */
enum verdict {
    VERDICT_SLOWER,
    VERDICT_UNCLEAR,
    VERDICT_FASTER
};

struct spread {
    double mean;
    double deviation; /* Of the sample; NaN for a single value. */
};

struct extent {
    double least;
    double median;
    double most;
};

struct speedup {
    double estimate;
    double low; /* Both bounds are NaN for a single pair. */
    double high;
    enum verdict verdict;
};

struct spread spread_of(const double *values, size_t count);
struct extent extent_of(const double *values, size_t count);

/* The t that Student's distribution stays within, on either side, with this probability. */
double student_bound(double probability, size_t freedom);

/* Each ratio is one pair's, and is above 1 if the candidate won. The interval is wide enough for
 * all of that many comparisons to hold at once with probability CONFIDENCE (Bonferroni). */
struct speedup speedup_of(const double *ratios, size_t count, size_t comparisons);

const char *verdict_name(enum verdict verdict);

/* Which arm runs at this position of a round. In any two rounds 2n and 2n+1, each arm runs once
 * before and once after each other arm, so a steady drift in the machine's speed cancels. */
size_t arm_at(size_t round, size_t position, size_t arms);

#endif
