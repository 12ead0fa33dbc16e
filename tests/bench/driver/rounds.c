#include "tests/bench/driver/rounds.h"

#include "tests/bench/driver/load.h"
#include "tests/bench/driver/targets.h"
#include "tests/bench/driver/trial.h"
#include "tests/bench/driver/verdict.h"
#include "tests/bench/workloads/work.h"

#include <string.h>

enum {
    WAIT_ROUND_INTERVAL = 3,
    ROUNDS_AT_A_TIME = 2, /* So that each of a pair of contenders runs first once. */
    MOST_ROUNDS_FACTOR = 3
};

static bool takes_part(const struct contender *contender, const struct row *row)
{
    if (contender->role == YARDSTICK)
        return row->sets & UNDER_HELGRIND;
    if (row_records(row))
        return strcmp(contender->name, group_names[row->group]) == 0 ||
               strcmp(contender->name, "ondeck") == 0;
    if ((row->sets & RWLOCKS) && strcmp(contender->name, "adaptive") == 0)
        return false; /* It is a kind of mutex. */
    return contender->role == RIVAL ? row->group == PATTERNS : contender->role != RECORDER;
}

/* Only those that some verdict depends on run more than the planned rounds. */
static bool runs_on(const struct contender *contender, const struct row *row)
{
    return has_targets(contender) || (contender->role == PREVIOUS && row->group != PROGRAMS);
}

static bool times_waits(const struct plan *plan, const struct row *row, int round)
{
    if (row->group != PATTERNS && row->group != LOAD)
        return false;
    return plan->waits || row->most_wait > 0 || (row->sets & UNSATURATED) ||
           (plan->action == PUBLISH && round % WAIT_ROUND_INTERVAL == 0);
}

/* The contenders, in the order of the row's series. Returns their number. */
static int line_up(const struct plan *plan, const struct row *row, const struct contender **lineup)
{
    int count = 0;
    for (int i = 0; i < plan->contender_count; i++)
        if (takes_part(&plan->contenders[i], row))
            lineup[count++] = &plan->contenders[i];
    return count;
}

static int planned_rounds(const struct plan *plan, const struct row *row)
{
    /* Starting thousands of threads is slow, and the effect sought there is a large one. */
    return row->group == WAITERS ? (plan->rounds + 1) / 2 : plan->rounds;
}

static void run_rounds(const struct plan *plan, struct result *result, int first, int end)
{
    const struct row *row = result->row;
    const struct contender *lineup[MAX_CONTENDERS];
    int count = line_up(plan, row, lineup);
    /* The order rotates, so that no contender always runs first. */
    for (int round = first; round < end; round++) {
        for (int turn = 0; turn < count; turn++) {
            int i = (round + turn) % count;
            if (lineup[i]->role == YARDSTICK && round > 0)
                continue;
            if (result->series[i].outcome == MEASURED && (first == 0 || runs_on(lineup[i], row)))
                run_trial(plan, row, lineup[i], times_waits(plan, row, round), &result->series[i]);
        }
    }
}

void measure(const struct plan *plan, struct result *result)
{
    const struct contender *lineup[MAX_CONTENDERS];
    const char *obstacle = load_begin(result->row->load);
    int count = result->count = line_up(plan, result->row, lineup);
    result->seconds = plan->seconds * result->row->scale;
    for (int i = 0; i < count; i++) {
        memcpy(result->series[i].contender, lineup[i]->name, NAME_SIZE);
        if (obstacle)
            give_up(&result->series[i], SKIPPED, obstacle);
    }
    run_rounds(plan, result, 0, planned_rounds(plan, result->row));
    load_end();
}

bool wants_more_rounds(const struct plan *plan, const struct result *result)
{
    const struct series *base = baseline(result);
    if (!base || plan->extra_seconds == 0)
        return false;
    int then = base->rounds + ROUNDS_AT_A_TIME;
    if (then > MAX_ROUNDS || then > MOST_ROUNDS_FACTOR * planned_rounds(plan, result->row))
        return false;
    const struct contender *lineup[MAX_CONTENDERS];
    int count = line_up(plan, result->row, lineup);
    for (int i = 0; i < count; i++) {
        const struct series *series = &result->series[i];
        if (has_targets(lineup[i]) && series != base && is_in_doubt(result->row, series, base))
            return true;
        if (is_other_build(result, series) &&
            loss_is_in_doubt(result->row, subject(result), series))
            return true;
    }
    return false;
}

/* The row with the fewest rounds, of those that want more. */
static struct result *neediest(const struct plan *plan, struct result *all)
{
    struct result *chosen = NULL;
    for (struct result *result = all; result < all + row_count; result++)
        if (wants_more_rounds(plan, result) &&
            (!chosen || baseline(result)->rounds < baseline(chosen)->rounds))
            chosen = result;
    return chosen;
}

void settle(const struct plan *plan, struct result *all)
{
    uint64_t deadline = now_ns() + (uint64_t)(plan->extra_seconds * 1e9);
    for (struct result *result; now_ns() < deadline && (result = neediest(plan, all));) {
        int done = baseline(result)->rounds;
        if (!load_begin(result->row->load))
            run_rounds(plan, result, done, done + ROUNDS_AT_A_TIME);
        load_end();
    }
}
