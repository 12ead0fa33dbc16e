/* ondeck stat: its flags, and the order of its steps. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/signals.h"
#include "preload/command/stat/summary.h"

enum {
    JSON,
    PROMETHEUS,
    OUTPUT
};

static const struct flag flags[] = {
    [JSON] = {"json", 0, NULL, "Print JSON"},
    [PROMETHEUS] = {"prometheus", 0, NULL, "Print Prometheus's text format"},
    [OUTPUT] = {"output", 'o', "FILE",
                "Write to FILE instead of standard error. With -, write to standard output, and "
                "send the program's own to standard error"},
    {0}};

/* Returns as start_program does. */
static int collect(struct summary *summary, bool *whole)
{
    char *folder = collection_start();
    if (!folder)
        return EXIT_CANNOT_PREPARE;
    set_recording("ONDECK_COLLECT", folder);
    int status = supervise(&summary->program);
    *whole = status == 0 && collection_read(folder, &summary->totals);
    collection_remove(folder);
    return status;
}

static int count(struct arguments *arguments)
{
    void (*present)(FILE *, const struct summary *) = summary_table;
    const char *path = NULL;
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        if (flag == OUTPUT)
            path = arguments->value;
        else if (present == (flag == JSON ? summary_prometheus : summary_json))
            usage_error(arguments, "--json and --prometheus cannot be used together");
        else
            present = flag == JSON ? summary_json : summary_prometheus;
    }
    struct output output;
    if (!preload_ondeck() || !output_open(&output, path, stderr))
        return EXIT_CANNOT_PREPARE;

    hold_signals();
    struct summary summary = {.program = {.words = arguments->operands,
                                          .output_to_stderr = path && strcmp(path, "-") == 0}};
    bool whole = false;
    int status = collect(&summary, &whole);
    if (status != 0) {
        output_discard(&output);
        return status;
    }
    present(output.stream, &summary);
    bool written = output_close(&output);
    if (summary.totals.processes == 0)
        warn_not_loaded(&summary.program);
    if (summary.totals.still_running)
        print_note("processes that outlive the command (%zu) are counted only up to now",
                   summary.totals.still_running);
    return end_like(&summary.program, whole && written);
}

static const struct example examples[] = {
    {"How contended is this benchmark?",
     "ondeck stat -- sysbench mutex --threads=8 --mutex-num=1 run"},
    {"Pick out one figure", "ondeck stat --json -o - -- ./program | jq .counters.parks"},
    {"Leave a batch job's counters for Prometheus's textfile collector",
     "ondeck stat --prometheus -o job.prom -- ./program"},
    {0}};

const struct subcommand stat_subcommand = {
    .name = "stat",
    .summary = "Run a program and print its contention counters",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description = "Runs COMMAND on OnDeck. When it ends, prints the lock counters of its whole "
                   "process tree on standard error, with derived rates, and ends as it did. "
                   "Ctrl-C stops the program and still prints them.",
    .flags = flags,
    .examples = examples,
    .runs_command = true,
    .main = count,
};
