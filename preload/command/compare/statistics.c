#include "preload/command/compare/statistics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

struct spread spread_of(const double *values, size_t count)
{
    /* Welford's method: equal values give a deviation of exactly zero. */
    double mean = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        double step = values[i] - mean;
        mean += step / (double)(i + 1);
        squares += step * (values[i] - mean);
    }
    return (struct spread){mean, count > 1 ? sqrt(squares / (double)(count - 1)) : NAN};
}

static int by_value(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

struct extent extent_of(const double *values, size_t count)
{
    double *sorted = memcpy(must(calloc(count, sizeof *sorted)), values, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, by_value);
    struct extent extent = {sorted[0], (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
                            sorted[count - 1]};
    free(sorted);
    return extent;
}

/* P(|T| < sqrt(freedom) tan(angle)), which for whole degrees of freedom is a finite series. */
static double student_within(double angle, size_t freedom)
{
    double cosine = cos(angle);
    size_t odd = freedom % 2;
    double term = odd ? cosine : 1;
    double sum = 0;
    for (size_t power = odd; power + 2 <= freedom; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double student_bound(double probability, size_t freedom)
{
    double low = 0;
    double high = M_PI_2;
    for (int i = 0; i < 60; i++) {
        double middle = (low + high) / 2;
        if (student_within(middle, freedom) < probability)
            low = middle;
        else
            high = middle;
    }
    return sqrt((double)freedom) * tan(high);
}

struct speedup speedup_of(const double *ratios, size_t count, size_t comparisons)
{
    /* In logarithms, twice as fast and half as fast weigh the same. */
    double *logs = must(calloc(count, sizeof *logs));
    for (size_t i = 0; i < count; i++)
        logs[i] = log(ratios[i]);
    struct spread spread = spread_of(logs, count);
    free(logs);

    double t = student_bound(1 - (1 - CONFIDENCE) / (double)comparisons, count - 1);
    double margin = t * spread.deviation / sqrt((double)count);
    struct speedup speedup = {exp(spread.mean), exp(spread.mean - margin),
                              exp(spread.mean + margin), VERDICT_UNCLEAR};
    if (speedup.low > 1)
        speedup.verdict = VERDICT_FASTER;
    else if (speedup.high < 1)
        speedup.verdict = VERDICT_SLOWER;
    return speedup;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {
        [VERDICT_SLOWER] = "slower", [VERDICT_UNCLEAR] = "unclear", [VERDICT_FASTER] = "faster"};
    return names[verdict];
}

size_t arm_at(size_t round, size_t position, size_t arms)
{
    /* A sweep also rotates, so that no arm always follows the same one. */
    size_t first = arms > 2 ? round / 2 : 0;
    return (first + (round % 2 ? arms - 1 - position : position)) % arms;
}
