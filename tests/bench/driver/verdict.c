#include "tests/bench/driver/verdict.h"

#include <math.h>
#include <string.h>

static const double tie = 0.97; /* Within 3% is noise. */
static const double most_growth = 2;
static const double most_start_up_seconds = 1e-3;
static const double most_start_up_kib = 256;

const struct series *subject(const struct result *result)
{
    return find_series(result, result->row->group == RECORDING ? "recording" : "ondeck");
}

struct text describe_target(const struct row *row)
{
    if (row->group == START_UP)
        return text("under %g ms and %g KiB", most_start_up_seconds * 1e3, most_start_up_kib);
    if (row->group == RECORDING)
        return text("at most %.0f%%", (1 / row->least_speed - 1) * 100);
    if (row->group == WAITERS)
        return row->short_queue ? text("at most %.1f", most_growth) : text("-");
    if (row->most_cpu > 0)
        return text("%.1f, CPU %.1f", row->least_speed, row->most_cpu);
    if (row->most_wait > 0)
        return text("%.1f, worst wait %.1f", row->least_speed, row->most_wait);
    return text("%.1f", row->least_speed);
}

double growth(const struct result *all, const struct result *result, const char *contender)
{
    for (size_t i = 0; i < row_count && result->row->short_queue; i++)
        if (strcmp(rows[i].name, result->row->short_queue) == 0)
            return median(find_series(result, contender), CPU_PER_OP) /
                   median(find_series(&all[i], contender), CPU_PER_OP);
    return NAN;
}

static bool meets_ratios(const struct row *row, const struct series *ours,
                         const struct series *base)
{
    double least_speed = row->least_speed == 1 ? tie : row->least_speed;
    return paired_ratio(ours, base, RATE).median >= least_speed &&
           (row->most_cpu == 0 || paired_ratio(ours, base, CPU_PER_OP).median <= row->most_cpu) &&
           (row->most_wait == 0 || paired_ratio(ours, base, WORST_WAIT).median <= row->most_wait);
}

double added_seconds(const struct series *series, const struct series *base)
{
    return (paired_ratio(base, series, RATE).median - 1) / median(base, RATE);
}

static bool starts_lightly(const struct series *ours, const struct series *base)
{
    return added_seconds(ours, base) < most_start_up_seconds &&
           median_difference(ours, base, MEMORY_KIB) < most_start_up_kib;
}

enum verdict judge_target(const struct result *all, const struct result *result)
{
    const struct row *row = result->row;
    const struct series *ours = subject(result);
    const struct series *base = find_series(result, row->group == RECORDING ? "ondeck" : "glibc");
    if (row->group == WAITERS && !row->short_queue)
        return NO_TARGET;
    if (!ours || ours->outcome == SKIPPED)
        return NOT_JUDGED;
    if (ours->outcome != MEASURED)
        return MISSED;
    if (row->group == WAITERS) {
        double grown = growth(all, result, ours->contender);
        if (isnan(grown))
            return NOT_JUDGED;
        return grown <= most_growth ? MET : MISSED;
    }
    if (!base || base->outcome != MEASURED)
        return NOT_JUDGED;
    if (row->group == START_UP)
        return starts_lightly(ours, base) ? MET : MISSED;
    return meets_ratios(row, ours, base) ? MET : MISSED;
}

const struct series *best_rival(const struct result *result)
{
    static const char *const rivals[] = {"glibc", "adaptive", "nsync", "abseil"};
    const struct series *best = NULL;
    double best_ratio = 0;
    for (size_t i = 0; i < sizeof rivals / sizeof *rivals; i++) {
        const struct series *rival = find_series(result, rivals[i]);
        double ratio = paired_ratio(rival, subject(result), RATE).median;
        if (ratio > best_ratio) {
            best = rival;
            best_ratio = ratio;
        }
    }
    return best;
}

bool is_behind(const struct result *result)
{
    return result->row->group == PATTERNS &&
           paired_ratio(subject(result), best_rival(result), RATE).median < tie;
}
