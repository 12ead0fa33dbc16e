/* Runs each chosen row under its contenders, interleaved, and publishes the results. */
#include "tests/bench/driver/page.h"
#include "tests/bench/driver/progress.h"
#include "tests/bench/driver/rounds.h"
#include "tests/bench/driver/store.h"
#include "tests/bench/driver/trial.h"

#include <err.h>
#include <stdlib.h>

/* A rival's trouble, or an earlier release's, is a result. Anyone else's is a fault. */
static bool has_fault(const struct plan *plan, const struct result *result)
{
    for (int i = 0; i < plan->contender_count; i++) {
        const struct series *series = find_series(result, plan->contenders[i].name);
        if (series && has_targets(&plan->contenders[i]) &&
            (series->outcome == FAILED || series->outcome == TIMED_OUT))
            return true;
    }
    return false;
}

static void report(const struct plan *plan, const struct result *all, const struct result *result)
{
    print_progress(all, result);
    if (plan->action == PUBLISH)
        save_result(plan->samples, result);
}

static void settle_doubts(const struct plan *plan, struct result *all)
{
    bool *doubted = calloc(row_count, sizeof *doubted);
    if (!doubted)
        err(EXIT_FAILURE, "cannot hold the results");
    int count = 0;
    for (size_t i = 0; i < row_count; i++) {
        doubted[i] = wants_more_rounds(plan, &all[i]);
        count += doubted[i];
    }
    if (count > 0) {
        printf("More rounds of the rows in doubt (%d), for up to %g s:\n", count,
               plan->extra_seconds);
        fflush(stdout);
        settle(plan, all);
    }
    for (size_t i = 0; i < row_count; i++)
        if (doubted[i])
            report(plan, all, &all[i]);
    free(doubted);
}

static bool measure_rows(const struct plan *plan, struct result *all)
{
    prepare_trials();
    if (plan->action == PUBLISH)
        save_machine(plan->samples, plan->thread_factor, plan->glob_count > 0);
    if (plan->thread_factor > 1)
        printf("The rows' threads are multiplied by %d.\n", plan->thread_factor);
    for (size_t i = 0; i < row_count; i++) {
        if (plan_includes(plan, &rows[i])) {
            measure(plan, &all[i]);
            report(plan, all, &all[i]);
        }
    }
    settle_doubts(plan, all);
    for (int i = 0; i < plan->contender_count; i++)
        print_means(all, plan->contenders[i].name);
    bool sound = true;
    for (size_t i = 0; i < row_count; i++)
        sound &= !has_fault(plan, &all[i]);
    return sound;
}

static void list_rows(const struct plan *plan)
{
    for (const struct row *row = rows; row < rows + row_count; row++)
        if (plan_includes(plan, row))
            printf("%-9s  %-16s  %-28s  %s\n", group_names[row->group], row->name, row->command,
                   row->title);
}

int main(int argc, char **argv)
{
    static struct plan plan;
    read_plan(&plan, argc, argv);
    struct result *all = calloc(row_count, sizeof *all);
    if (!all)
        err(EXIT_FAILURE, "cannot hold the results");
    for (size_t i = 0; i < row_count; i++)
        all[i].row = &rows[i];

    bool sound = true;
    if (plan.action == LIST)
        list_rows(&plan);
    if (plan.action == PUBLISH || plan.action == QUICK)
        sound = measure_rows(&plan, all);
    if (plan.action == PUBLISH || plan.action == RENDER)
        publish(&plan, all);
    free(all);
    return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}
