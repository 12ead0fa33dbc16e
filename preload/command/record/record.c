/* ondeck record: its flags, and the order of its steps. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/watch.h"
#include "preload/command/launch/collection.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/signals.h"
#include "preload/command/launch/supervisor.h"
#include "preload/command/record/destination.h"
#include "preload/command/record/heartbeat.h"

#define DEFAULT_PATH "ondeck.data"

static const struct flag flags[] = {
    {"output", 'o', "PATH", "The folder to record to (default " DEFAULT_PATH ")"}, {0}};

static void print_totals(const struct totals *totals, char *path)
{
    char *quoted = text_shell_words((char *const[]){path, NULL});
    print_note("recorded %zu contended mutex%s in %zu process%s; see 'ondeck report %s%s'",
               totals->contended_mutexes, totals->contended_mutexes == 1 ? "" : "es",
               totals->processes, totals->processes == 1 ? "" : "es", *path == '-' ? "-- " : "",
               quoted);
    free(quoted);
    if (totals->still_running)
        print_note("processes that outlive the command (%zu) are still recording",
                   totals->still_running);
}

/* Returns as start_program does. */
static int record_to(struct destination *destination, struct supervised *program, bool *whole)
{
    set_recording("ONDECK_RECORD", destination->absolute);
    program->tick = stamp_living;
    program->context = destination->absolute;
    struct futex_watch *watch = futex_watch_start(destination->absolute, getpid());
    int status = supervise(program);
    futex_watch_stop(watch);
    if (status != 0)
        return status;
    stamp_reaped(destination->absolute, program->pid);

    struct totals totals;
    *whole = collection_read(destination->absolute, &totals);
    if (totals.processes)
        print_totals(&totals, destination->path);
    else
        warn_not_loaded(program);
    return 0;
}

static int record(struct arguments *arguments)
{
    const char *path = DEFAULT_PATH;
    while (next_flag(arguments) != FLAGS_END)
        path = arguments->value;
    if (strcmp(path, "-") == 0)
        usage_error(arguments, "a recording is a folder, so it cannot go to standard output");
    if (!preload_ondeck())
        return EXIT_CANNOT_PREPARE;

    hold_signals();
    struct destination destination;
    struct supervised program = {.words = arguments->operands};
    bool whole = false;
    int status = destination_claim(&destination, path) ? record_to(&destination, &program, &whole)
                                                       : EXIT_CANNOT_PREPARE;
    if (status != 0)
        destination_undo(&destination);
    if (destination.earlier)
        print_note("the earlier recording is now '%s'", destination.earlier);
    destination_free(&destination);
    return status != 0 ? status : end_like(&program, whole);
}

static const struct example examples[] = {
    {"Find the lock that hurts",
     "ondeck record -o locks -- sysbench mutex --threads=8 --mutex-num=1 run\n"
     "  ondeck report locks"},
    {"Profile a server's first minute", "ondeck record -o locks -- timeout 60 ./server"},
    {0}};

const struct subcommand record_subcommand = {
    .name = "record",
    .summary = "Run a program and record who waits for which lock, and who holds it",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description =
        "Runs COMMAND on OnDeck and records a contention profile of its whole process tree, for "
        "'ondeck report' and 'ondeck top'. The recording survives Ctrl-C, a crash and SIGKILL. "
        "ondeck ends as the program did.\n"
        "An earlier recording at PATH is renamed to PATH.old, or PATH.old.2 and so on.",
    .flags = flags,
    .examples = examples,
    .runs_command = true,
    .main = record,
};
