#include "tests/bench/driver/summary.h"

#include "tests/bench/driver/verdict.h"

#include <math.h>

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

static bool missed(const struct result *all, const struct result *result)
{
    return judge_target(all, result) == MISSED;
}

static bool behind(const struct result *all, const struct result *result)
{
    (void)all;
    return is_behind(result);
}

static void list_rows(FILE *page, const struct result *all, const char *label,
                      bool (*belongs)(const struct result *, const struct result *))
{
    int listed = 0;
    fprintf(page, "- %s:", label);
    for (const struct result *result = all; result < all + row_count; result++)
        if (belongs(all, result))
            fprintf(page, "%s `%s`", listed++ ? "," : "", result->row->name);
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
    fprintf(page, "- Targets met: %d of %d", tally[MET], tally[MET] + tally[MISSED]);
    if (tally[NOT_JUDGED])
        fprintf(page, ", with %d more not measured", tally[NOT_JUDGED]);
    fputs(".\n", page);
    list_rows(page, all, "Targets missed", missed);
    list_rows(page, all, "Patterns on which OnDeck is behind the best rival", behind);
    for (size_t i = 0; i < row_count; i++)
        list_troubles(page, &all[i]);
}
