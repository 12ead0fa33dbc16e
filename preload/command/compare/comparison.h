/* A comparison: what was asked for, what was measured, and what follows from it. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_COMPARISON_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_COMPARISON_H

#include <stdbool.h>

#include "preload/command/compare/metric.h"
#include "preload/command/compare/statistics.h"
#include "preload/command/launch/collection.h"
#include "preload/library/options.h"

enum measure {
    MEASURE_METRIC,
    MEASURE_WALL,
    MEASURE_CPU,
    MEASURE_SWITCHES,
    MEASURE_MEMORY,
    MEASURE_COUNT
};

enum {
    MAX_SWEEP = 32,
    MAX_WARNINGS = 12
};

/* One way to run the command. The first arm is the baseline, and the others run on OnDeck. */
struct arm {
    char *name;                     /* Safe for a terminal. */
    char *preload;                  /* The whole of LD_PRELOAD. */
    char *swept_value;              /* NULL outside a sweep. */
    double *samples[MEASURE_COUNT]; /* By round. */
    struct speedup speedup;
};

struct comparison {
    char **command;
    size_t runs; /* After an interruption, those that every arm finished. */
    size_t warmups;
    const char *pattern; /* NULL to judge by wall time. */
    struct metric *metric;
    bool lower_is_better;
    const char *prepare;
    const char *input;
    const char *against;
    double timeout_ns;
    const struct od_option *swept;

    struct arm arms[1 + MAX_SWEEP];
    size_t arm_count;

    struct totals totals; /* From OnDeck's first warm-up run. */
    bool unreachable;     /* The program cannot load OnDeck, and no descendant did. */
    int interruption;     /* The signal that cut the runs short, or zero. */
    char *warnings[MAX_WARNINGS];
    size_t warning_count;
    const struct arm *best;
};

/* Takes a sentence to free later. A repeated one is dropped. */
void add_warning(struct comparison *comparison, char *sentence);

enum measure deciding_measure(const struct comparison *comparison);

/* Fills in each candidate's speed-up, and the best candidate. */
void judge(struct comparison *comparison);

void comparison_free(struct comparison *comparison);

#endif
