#include "tests/bench/driver/result.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const outcome_names[OUTCOME_COUNT] = {"measured", "failed", "timeout", "skipped"};

const struct series *find_series(const struct result *result, const char *contender)
{
    for (int i = 0; i < result->count; i++)
        if (strcmp(result->series[i].contender, contender) == 0)
            return &result->series[i];
    return NULL;
}

void give_up(struct series *series, enum outcome outcome, const char *reason)
{
    size_t length = strnlen(reason, REASON_SIZE - 1);
    for (size_t i = 0; i < length; i++)
        series->reason[i] = (char)(reason[i] >= ' ' && reason[i] <= '~' ? reason[i] : ' ');
    series->reason[length] = '\0';
    series->outcome = outcome;
}

static int ascending(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static double quantile(const double *sorted, int count, double fraction)
{
    double place = fraction * (count - 1);
    double below = sorted[(int)floor(place)], above = sorted[(int)ceil(place)];
    return below + (above - below) * (place - floor(place));
}

/* The quartiles of `combine` over the rounds in which both series have a sample. */
static struct spread over_rounds(const struct series *series, const struct series *base,
                                 enum metric metric, double (*combine)(double, double))
{
    double values[MAX_ROUNDS] = {0};
    int count = 0;
    if (series && base && series->outcome == MEASURED && base->outcome == MEASURED) {
        for (int round = 0; round < series->rounds && round < base->rounds; round++) {
            values[count] = combine(series->sample[round][metric], base->sample[round][metric]);
            count += isfinite(values[count]) != 0;
        }
    }
    if (count == 0)
        return (struct spread){NAN, NAN, NAN};
    qsort(values, (size_t)count, sizeof *values, ascending);
    return (struct spread){quantile(values, count, 0.25), quantile(values, count, 0.5),
                           quantile(values, count, 0.75)};
}

static double divide(double a, double b)
{
    return a / b;
}

static double subtract(double a, double b)
{
    return a - b;
}

double median(const struct series *series, enum metric metric)
{
    return over_rounds(series, series, metric, fmax).median;
}

double median_difference(const struct series *series, const struct series *base, enum metric metric)
{
    return over_rounds(series, base, metric, subtract).median;
}

struct spread paired_ratio(const struct series *series, const struct series *base,
                           enum metric metric)
{
    return over_rounds(series, base, metric, divide);
}
