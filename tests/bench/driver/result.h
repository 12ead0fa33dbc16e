/* The raw samples of one row, and the statistics drawn from them. */
#ifndef ONDECK_BENCH_RESULT_H
#define ONDECK_BENCH_RESULT_H

#include "core/thread/counter_table.h"
#include "tests/bench/driver/rows.h"

enum {
    MAX_ROUNDS = 99,
    MAX_CONTENDERS = 16,
    NAME_SIZE = 48,
    REASON_SIZE = 160
};

/* Times are in seconds. A sample that was not taken is NAN. */
enum metric {
    RATE,
    CPU_PER_OP,
    JAIN,
    WORST_WAIT,
    MEAN_WAIT,
    MEMORY_KIB,
    WAIT_99, /* Percentiles. For a server, a wait is a whole request. */
    WAIT_999,
    METRIC_COUNT
};

enum outcome {
    MEASURED,
    FAILED,
    TIMED_OUT,
    SKIPPED,
    OUTCOME_COUNT
};

extern const char *const outcome_names[OUTCOME_COUNT];

struct series {
    char contender[NAME_SIZE];
    enum outcome outcome;
    char reason[REASON_SIZE];
    int rounds;
    double sample[MAX_ROUNDS][METRIC_COUNT];
    double counter[OD_COUNTER_COUNT], counted_ops; /* Sums over the rounds; not stored. */
};

struct result {
    const struct row *row;
    double seconds;
    int count;                            /* Zero if the row has not been measured. */
    struct series series[MAX_CONTENDERS]; /* The first is the baseline. */
};

struct spread {
    double low, median, high; /* The quartiles. */
    double least, most;       /* A 90% confidence interval for the median. */
};

/* Returns NULL for a contender that was not in the row. */
const struct series *find_series(const struct result *result, const char *contender);

/* Makes one number of two contenders' samples from the same round. */
typedef double comparison(const double *ours, const double *base, const void *context);

/* These give NAN for a series that is NULL or incomplete. */
struct spread over_rounds(const struct series *series, const struct series *base,
                          comparison *compare, const void *context);
double median(const struct series *series, enum metric metric);
double median_difference(const struct series *series, const struct series *base,
                         enum metric metric);
struct spread paired_ratio(const struct series *series, const struct series *base,
                           enum metric metric);

/* Marks the series, keeping `reason` to one printable line. */
void give_up(struct series *series, enum outcome outcome, const char *reason);

#endif
