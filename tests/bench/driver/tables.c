#include "tests/bench/driver/tables.h"

#include "tests/bench/driver/targets.h"
#include "tests/bench/driver/verdict.h"

#include <math.h>
#include <string.h>

enum {
    MAX_COLUMNS = 10
};

/* What a cell is drawn from: the column's contender, and the row's baseline. */
struct view {
    const struct result *all, *result;
    const struct series *series, *base;
};

typedef struct text cell_function(const struct view *);

struct column {
    const char *heading;
    cell_function *cell;
    const char *contender; /* NULL if the cell is about the whole row. */
};

static struct text rate(const struct view *view)
{
    return as_rate(median(view->series, RATE));
}

static struct text speed(const struct view *view)
{
    return as_ratio(paired_ratio(view->series, view->base, RATE).median);
}

static struct text with_quartiles(struct spread ratio)
{
    if (isnan(ratio.median))
        return text("-");
    return text("**%s** (%s-%s)", as_ratio(ratio.median).s, as_ratio(ratio.low).s,
                as_ratio(ratio.high).s);
}

static struct text speed_and_spread(const struct view *view)
{
    return with_quartiles(paired_ratio(view->series, view->base, RATE));
}

static struct text cpu(const struct view *view)
{
    return as_time(median(view->series, CPU_PER_OP));
}

static struct text cpu_ratio(const struct view *view)
{
    return as_ratio(paired_ratio(view->series, view->base, CPU_PER_OP).median);
}

static struct text fairness(const struct view *view)
{
    return text("%s / %s", as_number(median(view->series, JAIN), 2).s,
                as_time(median(view->series, WORST_WAIT)).s);
}

static struct text tail_wait(const struct view *view)
{
    return as_time(median(view->series, WAIT_999));
}

static struct text latency(const struct view *view)
{
    return text("%s / %s", as_time(median(view->series, MEAN_WAIT)).s,
                as_time(median(view->series, WAIT_99)).s);
}

static struct text purpose(const struct view *view)
{
    return text("%s", view->result->row->sets & VALIDATION ? "**validation**" : "tuning");
}

static struct text is_judged_on_waits(const struct view *view)
{
    return text("%s", view->result->row->sets & UNSATURATED ? "yes" : "-");
}

static struct text cost_growth(const struct view *view)
{
    return as_ratio(growth(view->all, view->result, view->series->contender));
}

static struct text footprint(const struct view *view)
{
    return text("%s, %s KiB", as_time(1 / median(view->series, RATE)).s,
                as_number(median(view->series, MEMORY_KIB), 0).s);
}

static struct text added_footprint(const struct view *view)
{
    return text("**%s, %s KiB**", as_time(added_seconds(view->series, view->base)).s,
                as_number(median_difference(view->series, view->base, MEMORY_KIB), 0).s);
}

static struct text added_time(const struct view *view)
{
    struct spread ratio = paired_ratio(view->base, view->series, RATE);
    if (isnan(ratio.median))
        return text("-");
    return text("**%+.1f%%** (%+.1f to %+.1f)", (ratio.median - 1) * 100, (ratio.low - 1) * 100,
                (ratio.high - 1) * 100);
}

static struct text slowdown(const struct view *view)
{
    return with_quartiles(paired_ratio(view->base, view->series, RATE));
}

static struct text rough_slowdown(const struct view *view)
{
    return as_number(median(view->base, RATE) / median(view->series, RATE), 0);
}

static struct text target(const struct view *view)
{
    return describe_target(view->result->row);
}

static struct text met(const struct view *view)
{
    static const char *const words[] = {
        [NO_TARGET] = "-", [NOT_JUDGED] = "-", [MET] = "yes", [MISSED] = "**no**"};
    const struct result *result = view->result;
    struct text missed = shortfalls(result->row, subject(result), baseline(result));
    return text("%s%s%s%s", words[judge_target(view->all, result)], missed.s[0] ? ": " : "",
                missed.s,
                is_in_doubt(result->row, subject(result), baseline(result)) ? " (close)" : "");
}

static struct text against_best(const struct view *view)
{
    const struct series *best = best_rival(view->result);
    if (!best)
        return text("-");
    return text("%s of %s%s", as_ratio(paired_ratio(view->series, best, RATE).median).s,
                best->contender, is_behind(view->result) ? ", **behind**" : "");
}

static struct text against_previous(const struct view *view)
{
    const struct row *row = view->result->row;
    const struct series *ours = subject(view->result);
    return text("%s%s%s", with_quartiles(paired_ratio(ours, view->series, RATE)).s,
                loses_to(row, ours, view->series) ? ", **loses**" : "",
                loss_is_in_doubt(row, ours, view->series) ? " (close)" : "");
}

static const struct table {
    const char *name;
    const char *rows; /* A group or a set, or NULL for those that an earlier release ran. */
    struct column columns[MAX_COLUMNS];
} tables[] = {
    {"programs",
     "corpus",
     {{"Set", purpose, NULL},
      {"glibc", rate, "glibc"},
      {"OnDeck", speed_and_spread, "ondeck"},
      {"glibc CPU", cpu, "glibc"},
      {"OnDeck CPU", cpu_ratio, "ondeck"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"servers", "servers", {{"glibc", latency, "glibc"}, {"OnDeck", latency, "ondeck"}}},
    {"patterns",
     "patterns",
     {{"glibc", rate, "glibc"},
      {"Adaptive", speed, "adaptive"},
      {"nsync", speed, "nsync"},
      {"Abseil", speed, "abseil"},
      {"OnDeck", speed_and_spread, "ondeck"},
      {"Target", target, NULL},
      {"Met", met, NULL},
      {"Against the best", against_best, "ondeck"}}},
    {"cpu",
     "patterns",
     {{"glibc", cpu, "glibc"},
      {"Adaptive", cpu_ratio, "adaptive"},
      {"nsync", cpu_ratio, "nsync"},
      {"Abseil", cpu_ratio, "abseil"},
      {"OnDeck", cpu_ratio, "ondeck"}}},
    {"fairness",
     "patterns",
     {{"glibc", fairness, "glibc"},
      {"Adaptive", fairness, "adaptive"},
      {"nsync", fairness, "nsync"},
      {"Abseil", fairness, "abseil"},
      {"OnDeck", fairness, "ondeck"}}},
    {"waits",
     "patterns",
     {{"glibc", tail_wait, "glibc"},
      {"Adaptive", tail_wait, "adaptive"},
      {"nsync", tail_wait, "nsync"},
      {"Abseil", tail_wait, "abseil"},
      {"OnDeck", tail_wait, "ondeck"},
      {"Unsaturated", is_judged_on_waits, NULL}}},
    {"load",
     "load",
     {{"glibc", rate, "glibc"},
      {"OnDeck", speed_and_spread, "ondeck"},
      {"OnDeck CPU", cpu_ratio, "ondeck"},
      {"glibc fairness", fairness, "glibc"},
      {"OnDeck fairness", fairness, "ondeck"},
      {"glibc p99.9", tail_wait, "glibc"},
      {"OnDeck p99.9", tail_wait, "ondeck"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"waiters",
     "waiters",
     {{"glibc CPU", cpu, "glibc"},
      {"OnDeck CPU", cpu, "ondeck"},
      {"OnDeck throughput", speed_and_spread, "ondeck"},
      {"glibc growth", cost_growth, "glibc"},
      {"OnDeck growth", cost_growth, "ondeck"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"previous",
     NULL,
     {{"Previous", speed, "previous"},
      {"OnDeck", speed, "ondeck"},
      {"Previous CPU", cpu_ratio, "previous"},
      {"OnDeck CPU", cpu_ratio, "ondeck"},
      {"OnDeck over previous", against_previous, "previous"}}},
    {"start-up",
     "start-up",
     {{"glibc", footprint, "glibc"},
      {"OnDeck adds", added_footprint, "ondeck"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"recording",
     "recording",
     {{"OnDeck", rate, "ondeck"},
      {"Recording adds", added_time, "recording"},
      {"CPU", cpu_ratio, "recording"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"standby",
     "standby",
     {{"OnDeck", rate, "ondeck"},
      {"Standby adds", added_time, "standby"},
      {"CPU", cpu_ratio, "standby"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
    {"checking",
     "checking",
     {{"OnDeck", rate, "ondeck"},
      {"Time when checked", slowdown, "checking"},
      {"CPU", cpu_ratio, "checking"},
      {"Time under Helgrind", rough_slowdown, "helgrind"},
      {"Target", target, NULL},
      {"Met", met, NULL}}},
};

static struct text cell(const struct result *all, const struct result *result,
                        const struct column *column)
{
    struct view view = {all, result, NULL, result->series};
    if (column->contender) {
        view.series = find_series(result, column->contender);
        if (!view.series)
            return text("not run");
        if (view.series->outcome != MEASURED)
            return text("%s", outcome_names[view.series->outcome]);
    }
    return column->cell(&view);
}

static void write_rows(FILE *page, const struct result *all, const struct table *table)
{
    const struct column *first = table->columns, *end = first;
    while (end < first + MAX_COLUMNS && end->heading)
        end++;
    fputs("| Row | Workload |", page);
    for (const struct column *column = first; column < end; column++)
        fprintf(page, " %s |", column->heading);
    fputs("\n|---|---|", page);
    for (const struct column *column = first; column < end; column++)
        fputs("--:|", page);
    for (const struct result *result = all; result < all + row_count; result++) {
        if (table->rows ? !row_matches(result->row, table->rows) : !find_series(result, "previous"))
            continue;
        fprintf(page, "\n| `%s` | %s |", result->row->name, result->row->title);
        for (const struct column *column = first; column < end; column++)
            fprintf(page, " %s |", cell(all, result, column).s);
    }
    fputc('\n', page);
}

bool write_table(FILE *page, const struct result *all, const char *name)
{
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        if (strcmp(name, tables[i].name) == 0) {
            write_rows(page, all, &tables[i]);
            return true;
        }
    }
    return false;
}
