/* Runs each chosen row under its contenders, interleaved, and publishes the results. */
#include "tests/bench/driver/load.h"
#include "tests/bench/driver/page.h"
#include "tests/bench/driver/progress.h"
#include "tests/bench/driver/store.h"
#include "tests/bench/driver/trial.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum {
    WAIT_ROUND_INTERVAL = 3
};

static bool takes_part(const struct contender *contender, const struct row *row)
{
    if (row->group == RECORDING)
        return contender->role == RECORDER || strcmp(contender->name, "ondeck") == 0;
    return contender->role == STANDARD || (contender->role == RIVAL && row->group == PATTERNS);
}

static bool times_waits(const struct plan *plan, const struct row *row, int round)
{
    if (row->group != PATTERNS && row->group != LOAD)
        return false;
    return plan->waits || row->most_wait > 0 ||
           (plan->action == PUBLISH && round % WAIT_ROUND_INTERVAL == 0);
}

static void measure(const struct plan *plan, struct result *result)
{
    const struct row *row = result->row;
    const struct contender *lineup[MAX_CONTENDERS];
    const char *obstacle = load_begin(row->load);
    int count = 0;
    for (int i = 0; i < plan->contender_count; i++) {
        if (!takes_part(&plan->contenders[i], row))
            continue;
        lineup[count] = &plan->contenders[i];
        memcpy(result->series[count].contender, lineup[count]->name, NAME_SIZE);
        if (obstacle)
            give_up(&result->series[count], SKIPPED, obstacle);
        count++;
    }
    result->count = count;
    result->seconds = plan->seconds * row->scale;

    /* Starting thousands of threads is slow, and the effect sought there is a large one. */
    int rounds = row->group == WAITERS ? (plan->rounds + 1) / 2 : plan->rounds;
    /* The order rotates, so that no contender always runs first. */
    for (int round = 0; round < rounds; round++) {
        for (int turn = 0; turn < count; turn++) {
            int i = (round + turn) % count;
            if (result->series[i].outcome == MEASURED)
                run_trial(plan, row, lineup[i], times_waits(plan, row, round), &result->series[i]);
        }
    }
    load_end();
}

/* A rival's trouble is a result. Anyone else's is a fault. */
static bool has_fault(const struct plan *plan, const struct result *result)
{
    for (int i = 0; i < plan->contender_count; i++) {
        const struct series *series = find_series(result, plan->contenders[i].name);
        if (series && plan->contenders[i].role != RIVAL &&
            (series->outcome == FAILED || series->outcome == TIMED_OUT))
            return true;
    }
    return false;
}

static bool measure_rows(const struct plan *plan, struct result *all)
{
    bool sound = true;
    prepare_trials();
    if (plan->action == PUBLISH)
        save_machine(plan->samples);
    for (size_t i = 0; i < row_count; i++) {
        if (!plan_includes(plan, &rows[i]))
            continue;
        measure(plan, &all[i]);
        print_progress(all, &all[i]);
        if (plan->action == PUBLISH)
            save_result(plan->samples, &all[i]);
        sound &= !has_fault(plan, &all[i]);
    }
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
