#include "tests/bench/driver/summary.h"

#include "tests/bench/driver/targets.h"
#include "tests/bench/driver/verdict.h"

#include <math.h>

static const double most_added_by_recording = 0.1;

static struct text as_range(double least, double most)
{
    return least == most ? text("%g", least) : text("%g to %g", least, most);
}

static void write_effort(FILE *page, const struct result *all)
{
    double fewest = NAN, most = NAN, shortest = NAN, longest = NAN;
    for (const struct result *result = all; result < all + row_count; result++) {
        if (result->count == 0 || result->series->outcome != MEASURED)
            continue;
        fewest = fmin(fewest, result->series->rounds);
        most = fmax(most, result->series->rounds);
        shortest = fmin(shortest, result->seconds);
        longest = fmax(longest, result->seconds);
    }
    if (!isnan(most))
        fprintf(page, "- Rounds: %s, of %s s for each contender.\n", as_range(fewest, most).s,
                as_range(shortest, longest).s);
}

static struct text describe_mean(const struct result *all, enum set set)
{
    double mean = mean_speed(all, set, "ondeck");
    return isnan(mean) ? text("not run") : text("**%s**", as_ratio(mean).s);
}

static void write_means(FILE *page, const struct result *all)
{
    double lock_bound = mean_speed(all, LOCK_BOUND, "ondeck");
    const char *verdict = lock_bound >= least_lock_bound_mean ? ", met" : ", **missed**";
    fprintf(page,
            "- Speed relative to glibc, as a geometric mean: validation programs, %s; tuning "
            "programs, %s; the lock-bound ones among those, %s (target %.1f%s).\n",
            describe_mean(all, VALIDATION).s, describe_mean(all, TUNING).s,
            describe_mean(all, LOCK_BOUND).s, least_lock_bound_mean,
            isnan(lock_bound) ? "" : verdict);
    double added = 1 / mean_speed(all, RECORDED, "recording") - 1;
    if (!isnan(added))
        fprintf(page,
                "- Time that recording adds to the lock-bound programs, as a geometric mean: "
                "**%+.1f%%** (target at most %.0f%%, %s).\n",
                100 * added, 100 * most_added_by_recording,
                added <= most_added_by_recording ? "met" : "**missed**");
}

static void list_misses(FILE *page, const struct result *all)
{
    int listed = 0;
    fputs("- Targets missed:", page);
    for (const struct result *result = all; result < all + row_count; result++) {
        if (judge_target(all, result) != MISSED)
            continue;
        fprintf(page, "%s `%s`", listed++ ? "," : "", result->row->name);
        struct text missed = shortfalls(result->row, subject(result), baseline(result));
        if (missed.s[0])
            fprintf(page, " (%s)", missed.s);
    }
    fputs(listed ? ".\n" : " none.\n", page);
}

static void list_behind(FILE *page, const struct result *all)
{
    int listed = 0;
    fputs("- Patterns on which OnDeck is behind the best rival:", page);
    for (const struct result *result = all; result < all + row_count; result++)
        if (is_behind(result))
            fprintf(page, "%s `%s`", listed++ ? "," : "", result->row->name);
    fputs(listed ? ".\n" : " none.\n", page);
}

static void list_losses(FILE *page, const struct result *all)
{
    int compared = 0, listed = 0;
    for (const struct result *result = all; result < all + row_count; result++) {
        const struct series *previous = find_series(result, "previous");
        if (previous && result->row->group != PROGRAMS && compared++ == 0)
            fputs("- Patterns that lose more than 5% to the previous release:", page);
        if (loses_to(result->row, subject(result), previous))
            fprintf(page, "%s `%s`", listed++ ? "," : "", result->row->name);
    }
    if (compared)
        fputs(listed ? ".\n" : " none.\n", page);
}

static void list_troubles(FILE *page, const struct result *result)
{
    for (int i = 0; i < result->count; i++) {
        const struct series *series = &result->series[i];
        if (series->outcome == MEASURED)
            continue;
        fprintf(page, "- `%s`", result->row->name);
        if (series->outcome != SKIPPED)
            fprintf(page, " on %s", series->contender);
        fprintf(page, ": %s (", outcome_names[series->outcome]);
        put_escaped(page, series->reason);
        fputs(").\n", page);
        if (series->outcome == SKIPPED)
            return;
    }
}

void write_summary(FILE *page, const struct result *all, const char *machine)
{
    int tally[MISSED + 1] = {0};
    for (size_t i = 0; i < row_count; i++)
        tally[judge_target(all, &all[i])]++;
    fputs("- Machine: ", page);
    put_escaped(page, machine);
    fputs(".\n", page);
    write_effort(page, all);
    write_means(page, all);
    fprintf(page, "- Rows that meet all their targets: %d of %d", tally[MET],
            tally[MET] + tally[MISSED]);
    if (tally[NOT_JUDGED])
        fprintf(page, ", with %d more not measured", tally[NOT_JUDGED]);
    fputs(".\n", page);
    list_misses(page, all);
    list_behind(page, all);
    list_losses(page, all);
    for (size_t i = 0; i < row_count; i++)
        list_troubles(page, &all[i]);
}
