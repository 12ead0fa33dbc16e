/* ondeck run. It becomes the program, so the PID, streams, signals and status are the program's. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/launch/preload.h"

static int run(struct arguments *arguments)
{
    next_flag(arguments);
    if (!preload_ondeck())
        return EXIT_CANNOT_PREPARE;
    execvp(arguments->operands[0], arguments->operands);
    int cause = errno;
    print_error("cannot run '%s': %s", arguments->operands[0], strerror(cause));
    return cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_EXECUTE;
}

const struct subcommand run_subcommand = {
    .name = "run",
    .summary = "Run a program on OnDeck",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description = "Runs COMMAND, and every process that it starts, with libondeck.so added to "
                   "LD_PRELOAD. The program keeps its streams, signals and exit status.",
    .examples =
        (const struct example[]){
            {"Run a benchmark, and print the counters when it exits",
             "ondeck run --stats -- sysbench mutex --threads=8 --mutex-num=1 run"},
            {"Confirm that the library loads, and never spin",
             "ondeck run --verbose --spin off -- ./server"},
            {0}},
    .runs_command = true,
    .main = run,
};
