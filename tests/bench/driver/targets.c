#include "tests/bench/driver/targets.h"

#include <math.h>

const double tie = 0.97;
const double least_lock_bound_mean = 3;

static const double least_of_other_build = 0.95;
static const double most_cpu = 1.1;
static const double most_fairness_lost = 0.1;
static const double clock_noise = 100e-9; /* A timed wait includes a reading of the clock. */

double least_speed(const struct row *row)
{
    return row->least_speed == 1 ? tie : row->least_speed;
}

/* Each gives one round's margin: negative for a miss, and NAN if the row has no such target. */

static double speed(const double *ours, const double *base, const void *row)
{
    return least_speed(row) > 0 ? ours[RATE] / base[RATE] - least_speed(row) : NAN;
}

static double cpu(const double *ours, const double *base, const void *context)
{
    const struct row *row = context;
    double allowed = fmax(most_cpu, ours[RATE] / base[RATE]);
    return row->group == PROGRAMS ? allowed - ours[CPU_PER_OP] / base[CPU_PER_OP] : NAN;
}

static double fairness(const double *ours, const double *base, const void *row)
{
    (void)row;
    return ours[JAIN] - base[JAIN] + most_fairness_lost;
}

static double tail_wait(const double *ours, const double *base, const void *context)
{
    const struct row *row = context;
    double allowed = fmax(base[WAIT_999] / tie, base[WAIT_999] + clock_noise);
    return row->sets & UNSATURATED ? 1 - ours[WAIT_999] / allowed : NAN;
}

static double worst_wait(const double *ours, const double *base, const void *context)
{
    const struct row *row = context;
    return row->most_wait > 0 ? row->most_wait - ours[WORST_WAIT] / base[WORST_WAIT] : NAN;
}

static double speed_kept(const double *ours, const double *other, const void *context)
{
    const struct row *row = context;
    bool is_pattern = row->group == PATTERNS || row->group == LOAD || row->group == WAITERS;
    return is_pattern ? ours[RATE] / other[RATE] - least_of_other_build : NAN;
}

static bool spans_zero(struct spread margin)
{
    return margin.least < 0 && margin.most >= 0;
}

static const struct target {
    const char *name;
    comparison *margin;
} targets[] = {
    {"speed", speed},           {"CPU", cpu}, {"fairness", fairness}, {"p99.9", tail_wait},
    {"worst wait", worst_wait},
};

enum {
    TARGET_COUNT = sizeof targets / sizeof *targets
};

struct text shortfalls(const struct row *row, const struct series *ours, const struct series *base)
{
    struct text names = {""};
    for (int i = 0; i < TARGET_COUNT; i++)
        if (over_rounds(ours, base, targets[i].margin, row).median < 0)
            names = text("%s%s%s", names.s, names.s[0] ? ", " : "", targets[i].name);
    return names;
}

bool is_in_doubt(const struct row *row, const struct series *ours, const struct series *base)
{
    for (int i = 0; i < TARGET_COUNT; i++)
        if (spans_zero(over_rounds(ours, base, targets[i].margin, row)))
            return true;
    return false;
}

bool loses_to(const struct row *row, const struct series *ours, const struct series *other)
{
    return over_rounds(ours, other, speed_kept, row).median < 0;
}

bool loss_is_in_doubt(const struct row *row, const struct series *ours, const struct series *other)
{
    return spans_zero(over_rounds(ours, other, speed_kept, row));
}
