#include "tests/bench/driver/progress.h"

#include "tests/bench/driver/targets.h"
#include "tests/bench/driver/verdict.h"

#include <math.h>
#include <string.h>

static void print_waits(const struct row *row, const struct series *series)
{
    if (row->sets & SERVERS)
        printf(" request %s p99 %s", as_time(median(series, MEAN_WAIT)).s,
               as_time(median(series, WAIT_99)).s);
    else if (!isnan(median(series, WORST_WAIT)))
        printf(" wait %s p99.9 %s max %s", as_time(median(series, MEAN_WAIT)).s,
               as_time(median(series, WAIT_999)).s, as_time(median(series, WORST_WAIT)).s);
}

static void print_series(const struct row *row, const struct series *series,
                         const struct series *base)
{
    printf(" %s ", series->contender);
    if (series->outcome != MEASURED) {
        printf("%s (%s)", outcome_names[series->outcome], series->reason);
        return;
    }
    if (series == base || base->outcome != MEASURED) {
        printf("%8s cpu %7s", as_rate(median(series, RATE)).s,
               as_time(median(series, CPU_PER_OP)).s);
    } else {
        struct spread speed = paired_ratio(series, base, RATE);
        printf("%sx (%s-%s) cpu %sx", as_ratio(speed.median).s, as_ratio(speed.low).s,
               as_ratio(speed.high).s, as_ratio(paired_ratio(series, base, CPU_PER_OP).median).s);
    }
    if (!isnan(median(series, JAIN)))
        printf(" jain %.2f", median(series, JAIN));
    print_waits(row, series);
    if (!isnan(median(series, MEMORY_KIB)))
        printf(" rss %.0f KiB", median(series, MEMORY_KIB));
}

static void print_shortfalls(const struct result *result, const struct series *series)
{
    const struct series *base = baseline(result);
    if (series == base || is_rival(series))
        return;
    struct text missed = shortfalls(result->row, series, base);
    if (missed.s[0])
        printf(" [misses %s]", missed.s);
    if (is_in_doubt(result->row, series, base))
        printf(" [in doubt]");
}

static void print_comparison(const struct result *result, const struct series *other)
{
    double ratio = paired_ratio(subject(result), other, RATE).median;
    if (is_other_build(result, other) && !isnan(ratio))
        printf(" [ondeck is %s of it%s%s]", as_ratio(ratio).s,
               loses_to(result->row, subject(result), other) ? ", LOSES" : "",
               loss_is_in_doubt(result->row, subject(result), other) ? ", in doubt" : "");
}

static void print_counters(const struct series *series)
{
    if (series->outcome != MEASURED || isnan(series->counter[OD_PARKS]))
        return;
    printf("    %s per 1000:", series->contender);
    for (int i = 0; i < OD_COUNTER_COUNT; i++) {
        double rate = series->counter[i] * 1000 / series->counted_ops;
        if (rate > 0 && (i < OD_EVENTS_ALLOCATED || i > OD_EVENTS_RECYCLED))
            printf(" %s %.*g", od_counter_info[i].name, rate < 999 ? 3 : 6, rate);
    }
    putchar('\n');
}

void print_progress(const struct result *all, const struct result *result)
{
    static const char *const marks[] = {
        [NO_TARGET] = "", [NOT_JUDGED] = "", [MET] = "ok", [MISSED] = "MISS"};
    printf("%-16s %-4s", result->row->name, marks[judge_target(all, result)]);
    for (int i = 0; i < result->count; i++) {
        print_series(result->row, &result->series[i], result->series);
        print_shortfalls(result, &result->series[i]);
        print_comparison(result, &result->series[i]);
        printf(" |");
    }
    double grown = growth(all, result, "ondeck");
    if (!isnan(grown))
        printf(" growth %s,", as_ratio(grown).s);
    printf(" %d rounds, target %s", result->series->rounds, describe_target(result->row).s);
    if (is_behind(result))
        printf(", BEHIND %s", best_rival(result)->contender);
    putchar('\n');
    for (int i = 0; i < result->count; i++)
        print_counters(&result->series[i]);
    fflush(stdout);
}

void print_means(const struct result *all, const char *contender)
{
    static const struct {
        const char *name;
        enum set set;
    } sets[] = {{"lock-bound", LOCK_BOUND}, {"tuning", TUNING}, {"validation", VALIDATION}};
    for (size_t i = 0; i < sizeof sets / sizeof *sets && strcmp(contender, "glibc") != 0; i++) {
        double mean = mean_speed(all, sets[i].set, contender);
        if (isnan(mean))
            continue;
        bool judged = sets[i].set == LOCK_BOUND;
        const char *mark = mean >= least_lock_bound_mean ? "ok" : "MISS";
        printf("%-16s %-4s %s %sx, geometric mean", sets[i].name, judged ? mark : "", contender,
               as_ratio(mean).s);
        if (judged)
            printf(" | target %.1f", least_lock_bound_mean);
        putchar('\n');
    }
}
