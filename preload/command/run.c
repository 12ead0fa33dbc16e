/* ondeck run. It becomes the program, so the PID, streams, signals and status are the program's. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/program.h"

/* Standard error belongs to the program, unless a person reads it or OnDeck was asked to speak. */
static bool may_warn(void)
{
    struct od_options options;
    od_options_default(&options);
    for (const struct od_option *o = od_option_table; o < od_option_table + od_option_count; o++) {
        const char *value = getenv(o->variable);
        if (value)
            od_option_set(&options, o, value);
    }
    return options.verbose || options.stats || isatty(STDERR_FILENO);
}

static int run(struct arguments *arguments)
{
    next_flag(arguments);
    if (!preload_ondeck())
        return EXIT_CANNOT_PREPARE;
    char *obstacle = may_warn() ? preload_obstacle(arguments->operands[0]) : NULL;
    if (obstacle)
        print_warning("%s", obstacle);
    free(obstacle);
    execvp(arguments->operands[0], arguments->operands);
    return explain_exec_failure(arguments->operands[0], errno);
}

static const struct example examples[] = {
    {"Run a benchmark, and print the counters when it exits",
     "ondeck run --stats -- sysbench mutex --threads=8 --mutex-num=1 run"},
    {"Confirm that the library loads, and never spin",
     "ondeck run --verbose --spin off -- ./server"},
    {0}};

const struct subcommand run_subcommand = {
    .name = "run",
    .summary = "Run a program on OnDeck",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description = "Runs COMMAND, and every process that it starts, with libondeck.so added to "
                   "LD_PRELOAD. The program keeps its streams, signals and exit status.",
    .examples = examples,
    .runs_command = true,
    .main = run,
};
