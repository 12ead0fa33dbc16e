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

struct spread over_rounds(const struct series *series, const struct series *base,
                          comparison *compare, const void *context)
{
    double values[MAX_ROUNDS] = {0};
    int count = 0;
    if (series && base && series->outcome == MEASURED && base->outcome == MEASURED) {
        for (int round = 0; round < series->rounds && round < base->rounds; round++) {
            values[count] = compare(series->sample[round], base->sample[round], context);
            count += isfinite(values[count]) != 0;
        }
    }
    if (count == 0)
        return (struct spread){NAN, NAN, NAN, NAN, NAN};
    qsort(values, (size_t)count, sizeof *values, ascending);
    /* The sign test: the share of rounds below the true median is binomial around a half. */
    double doubt = fmin(0.5, 1.645 * 0.5 / sqrt(count));
    return (struct spread){quantile(values, count, 0.25), quantile(values, count, 0.5),
                           quantile(values, count, 0.75), quantile(values, count, 0.5 - doubt),
                           quantile(values, count, 0.5 + doubt)};
}

static double pick(const double *ours, const double *base, const void *metric)
{
    (void)base;
    return ours[*(const enum metric *)metric];
}

static double divide(const double *ours, const double *base, const void *metric)
{
    return pick(ours, NULL, metric) / pick(base, NULL, metric);
}

static double subtract(const double *ours, const double *base, const void *metric)
{
    return pick(ours, NULL, metric) - pick(base, NULL, metric);
}

double median(const struct series *series, enum metric metric)
{
    return over_rounds(series, series, pick, &metric).median;
}

double median_difference(const struct series *series, const struct series *base, enum metric metric)
{
    return over_rounds(series, base, subtract, &metric).median;
}

struct spread paired_ratio(const struct series *series, const struct series *base,
                           enum metric metric)
{
    return over_rounds(series, base, divide, &metric);
}
