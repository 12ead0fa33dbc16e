#include "tests/bench/driver/verdict.h"

#include "tests/bench/driver/targets.h"

#include <math.h>
#include <string.h>

static const double most_growth = 2;
static const double most_start_up_seconds = 0.6e-3;
static const double most_start_up_kib = 400;

const struct series *subject(const struct result *result)
{
    return find_series(result,
                       row_records(result->row) ? group_names[result->row->group] : "ondeck");
}

const struct series *baseline(const struct result *result)
{
    return find_series(result, row_records(result->row) ? "ondeck" : "glibc");
}

struct text describe_target(const struct row *row)
{
    if (row->group == START_UP)
        return text("under %g ms and %g KiB", most_start_up_seconds * 1e3, most_start_up_kib);
    if (row->group == CHECKING)
        return text("at most %g", 1 / row->least_speed);
    if (row_records(row))
        return text("at most %.0f%%", (1 / row->least_speed - 1) * 100);
    struct text speed = text("%.*f", least_speed(row) < 1 ? 2 : 1, least_speed(row));
    if (row->short_queue)
        return text("%s%sgrowth %.1f", row->least_speed > 0 ? speed.s : "",
                    row->least_speed > 0 ? ", " : "", most_growth);
    if (row->most_wait > 0)
        return text("%s, worst wait %.1f", speed.s, row->most_wait);
    return row->least_speed > 0 ? speed : text("-");
}

double mean_speed(const struct result *all, enum set set, const char *contender)
{
    double sum = 0, count = 0;
    for (const struct result *result = all; result < all + row_count; result++) {
        if (result->row->sets & set) {
            sum += log(paired_ratio(find_series(result, contender), baseline(result), RATE).median);
            count++;
        }
    }
    return exp(sum / count);
}

double growth(const struct result *all, const struct result *result, const char *contender)
{
    for (size_t i = 0; i < row_count && result->row->short_queue; i++)
        if (strcmp(rows[i].name, result->row->short_queue) == 0)
            return median(find_series(result, contender), CPU_PER_OP) /
                   median(find_series(&all[i], contender), CPU_PER_OP);
    return NAN;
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
    const struct series *base = baseline(result);
    if (row->group == WAITERS && !row->short_queue && row->least_speed == 0)
        return NO_TARGET;
    if (!ours || ours->outcome == SKIPPED)
        return NOT_JUDGED;
    if (ours->outcome != MEASURED)
        return MISSED;
    if (row->short_queue) {
        double grown = growth(all, result, ours->contender);
        if (isnan(grown))
            return NOT_JUDGED;
        if (grown > most_growth)
            return MISSED;
        if (row->least_speed == 0)
            return MET;
    }
    if (!base || base->outcome != MEASURED)
        return NOT_JUDGED;
    if (row->group == START_UP)
        return starts_lightly(ours, base) ? MET : MISSED;
    return shortfalls(row, ours, base).s[0] ? MISSED : MET;
}

bool is_rival(const struct series *series)
{
    static const char *const rivals[] = {"glibc", "adaptive", "nsync", "abseil", "helgrind"};
    for (size_t i = 0; i < sizeof rivals / sizeof *rivals; i++)
        if (strcmp(series->contender, rivals[i]) == 0)
            return true;
    return false;
}

bool is_other_build(const struct result *result, const struct series *series)
{
    return !is_rival(series) && series != subject(result) && series != baseline(result);
}

const struct series *best_rival(const struct result *result)
{
    const struct series *best = NULL;
    double best_ratio = 0;
    for (const struct series *rival = result->series; rival < result->series + result->count;
         rival++) {
        double ratio = paired_ratio(rival, subject(result), RATE).median;
        if (is_rival(rival) && ratio > best_ratio) {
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
