#include "preload/command/compare/experiment.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/compare/capture.h"
#include "preload/command/compare/progress.h"
#include "preload/command/compare/trial.h"

#define SHORT_RUN_NS 20e6

enum {
    MAX_REPEATS = 3 /* Of a suspended run. Something like cpulimit would suspend every one. */
};

/* One arm's turn in one round. */
struct turn {
    struct comparison *comparison;
    struct arm *arm;
    char *label;
    const char *collect; /* A folder for ONDECK_COLLECT, or NULL. */
    double values[MEASURE_COUNT];
    bool suspended;
};

static void show_output(const struct outcome *outcome)
{
    capture_show(outcome->output, "Its standard output ended");
    capture_show(outcome->errors, "Its standard error ended");
}

/* Returns as run_experiment does. */
static int explain(const struct turn *turn, const char *subject, const struct outcome *outcome)
{
    if (outcome->ending == TRIAL_SUCCEEDED)
        return 0;
    if (outcome->ending == TRIAL_NOT_STARTED)
        return outcome->code;
    if (outcome->ending == TRIAL_INTERRUPTED) {
        print_error("interrupted in %s", turn->label);
        return -outcome->code;
    }
    char *what = NULL;
    if (outcome->ending == TRIAL_TIMED_OUT)
        what = text_format("timed out after %s (--timeout) and was killed",
                           figure_time(turn->comparison->timeout_ns).text);
    else if (outcome->ending == TRIAL_WANTED_TERMINAL)
        what = text_format("tried to use the terminal; give it input with --input");
    else
        what = describe_status(outcome->code);
    print_error("%s failed in %s: it %s", subject, turn->label, what);
    free(what);
    show_output(outcome);
    return EXIT_FAILURE;
}

static int prepare(const struct turn *turn)
{
    const struct comparison *comparison = turn->comparison;
    if (!comparison->prepare)
        return 0;
    char *const words[] = {(char *)"/bin/sh", (char *)"-c", (char *)comparison->prepare, NULL};
    struct outcome outcome = run_trial(&(struct trial){
        .words = words, .may_leave_processes = true, .timeout_ns = comparison->timeout_ns});
    int status = explain(turn, "the --prepare command", &outcome);
    outcome_release(&outcome);
    return status;
}

static int read_metric(struct turn *turn, const struct outcome *outcome)
{
    const int captures[] = {outcome->output, outcome->errors};
    char *problem = NULL;
    for (size_t i = 0; i < 2 && !problem; i++) {
        size_t length = 0;
        char *text = capture_read(captures[i], &length);
        double figure = metric_find(turn->comparison->metric, text, length, &problem);
        free(text);
        turn->values[MEASURE_METRIC] = figure;
        if (!isnan(figure))
            return 0;
    }
    print_error("in %s, --metric '%s' %s", turn->label, turn->comparison->pattern,
                problem ? problem : "matched nothing in the command's output");
    free(problem);
    show_output(outcome);
    return EXIT_FAILURE;
}

static int measure(struct turn *turn)
{
    struct comparison *comparison = turn->comparison;
    const char *swept = turn->arm->swept_value ? comparison->swept->variable : NULL;
    struct outcome outcome =
        run_trial(&(struct trial){.words = comparison->command,
                                  .settings = {{"LD_PRELOAD", turn->arm->preload},
                                               {"ONDECK_COLLECT", turn->collect},
                                               {swept, turn->arm->swept_value}},
                                  .input = comparison->input,
                                  .keep_output = comparison->metric != NULL,
                                  .timeout_ns = comparison->timeout_ns});
    int status = explain(turn, "the command", &outcome);
    if (status == 0 && comparison->metric)
        status = read_metric(turn, &outcome);
    outcome_release(&outcome);

    turn->values[MEASURE_WALL] = outcome.usage.wall_ns;
    turn->values[MEASURE_CPU] = outcome.usage.user_ns + outcome.usage.system_ns;
    turn->values[MEASURE_SWITCHES] = outcome.usage.context_switches;
    turn->values[MEASURE_MEMORY] = outcome.usage.peak_bytes;
    turn->suspended = outcome.suspended;
    if (outcome.left_processes)
        add_warning(comparison,
                    text_format("the command left processes running; they were "
                                "killed after each run, and their cost is not counted"));
    return status;
}

static int take_turn(struct turn *turn)
{
    for (int repeats = 0;; repeats++) {
        int status = prepare(turn);
        if (status == 0)
            status = measure(turn);
        if (status != 0 || !turn->suspended)
            return status;
        if (repeats == MAX_REPEATS) {
            add_warning(turn->comparison, text_format("ondeck was suspended again and again, so "
                                                      "some wall times are too long"));
            return 0;
        }
    }
}

static void review_contention(struct comparison *comparison)
{
    const struct totals *totals = &comparison->totals;
    const uint64_t *counts = totals->counters;
    const char *doubt = NULL;
    if (totals->processes == 0)
        doubt = "no contention seen: no process reported that it had loaded OnDeck";
    else if (counts[OD_PARKS] || counts[OD_SPINS_WON] || counts[OD_SPINS_FAILED] ||
             counts[OD_COND_WAITS] || counts[OD_SEM_WAITS] || counts[OD_RWLOCK_SPREADS])
        return;
    else if (counts[OD_CONTENDED_ACQUIRES] || counts[OD_RWLOCK_READ_WAITS] ||
             counts[OD_RWLOCK_WRITE_WAITS])
        doubt = "no contention seen in OnDeck: the warm-up run's threads waited only for locks "
                "that glibc runs";
    else if (!counts[OD_ACQUIRES] && !counts[OD_RWLOCK_ACQUIRES])
        doubt = "no contention seen: the warm-up run took no mutex or rwlock, so only "
                "the cost of loading OnDeck could have mattered";
    else
        doubt = "no contention seen: no thread waited for a lock or condvar in the warm-up run, "
                "so only the cost of uncontended locking could have mattered";
    add_warning(comparison, text_format("%s", doubt));
}

/* Collecting slows the fast path, so it is done in a run that is not timed. */
static int take_watched_turn(struct turn *turn)
{
    struct comparison *comparison = turn->comparison;
    char *folder = collection_start();
    if (!folder)
        return EXIT_FAILURE;
    turn->collect = folder;
    int status = take_turn(turn);
    struct totals totals;
    if (status == 0 && !collection_read(folder, &totals))
        status = EXIT_FAILURE;
    collection_remove(folder);
    if (status != 0)
        return status;

    if (turn->arm != comparison->arms) {
        comparison->totals = totals;
        review_contention(comparison);
    } else if (totals.processes > 0) {
        add_warning(comparison, text_format("OnDeck was loaded in the glibc run too: the command "
                                            "or /etc/ld.so.preload loads it"));
    }
    return 0;
}

static int run_round(struct comparison *comparison, size_t index, double start_ns)
{
    size_t arms = comparison->arm_count;
    bool warming = index < comparison->warmups;
    size_t round = warming ? index : index - comparison->warmups;
    int status = 0;
    for (size_t position = 0; position < arms && status == 0; position++) {
        size_t chosen = arm_at(round, position, arms);
        struct turn turn = {.comparison = comparison, .arm = &comparison->arms[chosen]};
        turn.label = text_format("%s %zu of %zu on %s", warming ? "warm-up" : "run", round + 1,
                                 warming ? comparison->warmups : comparison->runs, turn.arm->name);
        progress_show(turn.label, index * arms + position,
                      (comparison->warmups + comparison->runs) * arms, now_ns() - start_ns);
        bool watched =
            warming && round == 0 && (chosen == 1 || (chosen == 0 && !comparison->against));
        status = watched ? take_watched_turn(&turn) : take_turn(&turn);
        for (int i = 0; !warming && i < MEASURE_COUNT; i++)
            turn.arm->samples[i][round] = turn.values[i];
        free(turn.label);
    }
    return status;
}

static void review_metric(struct comparison *comparison)
{
    double figure = comparison->arms[0].samples[MEASURE_METRIC][0];
    bool steady = comparison->runs > 1, alike = true;
    for (size_t i = 0; i < comparison->arm_count; i++) {
        struct extent extent =
            extent_of(comparison->arms[i].samples[MEASURE_METRIC], comparison->runs);
        steady &= extent.least == extent.most;
        alike &= extent.least == figure && extent.most == figure;
    }
    if (alike)
        add_warning(comparison, text_format("every run gave the same figure, %.15g: --metric may "
                                            "match a setting, and not a result",
                                            figure));
    else if (steady)
        add_warning(comparison, text_format("neither side's figure varied, so the interval has no "
                                            "width: the program may round it too coarsely"));
    if (unit_ns(metric_unit(comparison->metric)) > 0 && !comparison->lower_is_better)
        add_warning(comparison, text_format("the metric is a time, yet higher counts as better; "
                                            "for a latency, give --lower-is-better"));
    if (metric_is_rough(comparison->metric))
        add_warning(comparison, text_format("the metric changed its unit, and a kB was taken as "
                                            "1,000 bytes; if it is 1,024, each step is 2.4%% off"));
}

static void review_wall_time(struct comparison *comparison)
{
    double wall_ns = spread_of(comparison->arms[0].samples[MEASURE_WALL], comparison->runs).mean;
    if (wall_ns < SHORT_RUN_NS)
        add_warning(comparison, text_format("a run takes only %s, much of which is starting the "
                                            "process; give it more work",
                                            figure_time(wall_ns).text));
}

static void keep_finished(struct comparison *comparison, size_t finished, int interruption)
{
    add_warning(comparison, text_format("interrupted: only %zu of %zu %s finished", finished,
                                        comparison->runs, comparison->swept ? "rounds" : "pairs"));
    comparison->runs = finished;
    comparison->interruption = interruption;
}

int run_experiment(struct comparison *comparison)
{
    char *obstacle = preload_obstacle(comparison->command[0]);
    bool hindered = obstacle != NULL;
    if (obstacle)
        add_warning(comparison, obstacle);

    double start_ns = now_ns();
    for (size_t index = 0; index < comparison->warmups + comparison->runs; index++) {
        int status = run_round(comparison, index, start_ns);
        if (status < 0 && index > comparison->warmups)
            keep_finished(comparison, index - comparison->warmups, -status);
        else if (status != 0)
            return status;
    }
    erase_status();

    comparison->unreachable =
        hindered && !comparison->against && comparison->warmups && !comparison->totals.processes;
    if (comparison->metric)
        review_metric(comparison);
    else
        review_wall_time(comparison);
    return 0;
}
