/* ondeck record: its flags, and the order of its steps. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/launch/collection.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/signals.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/record/destination.h"
#include "preload/command/record/launched.h"

#define DEFAULT_PATH "ondeck.data"

enum {
    FLAG_OUTPUT,
    FLAG_PID,
    FLAG_DELAY,
    FLAG_DURATION
};

static const struct flag flags[] = {
    [FLAG_OUTPUT] = {"output", 'o', "PATH", "The folder to record to (default " DEFAULT_PATH ")"},
    [FLAG_PID] = {"pid", 'p', "PID", "Record a running process that is in standby, not a command"},
    [FLAG_DELAY] = {"delay", 0, "TIME", "Begin to record only after TIME, to skip start-up"},
    [FLAG_DURATION] = {"duration", 'd', "TIME", "Stop recording after TIME; the program runs on"},
    {0}};

struct request {
    const char *path;
    pid_t pid;
    struct span span;
};

/* ", 2 rwlocks", or nothing. */
static char *mention(const struct totals *totals, enum od_rec_lock_kind kind)
{
    size_t count = totals->awaited[kind];
    return count ? text_format(", %zu %s", count, kind_name(kind, count > 1)) : must(strdup(""));
}

static void print_totals(const struct totals *totals, char *path)
{
    char *quoted = text_shell_words((char *const[]){path, NULL});
    char *rwlocks = mention(totals, OD_REC_RWLOCK), *semaphores = mention(totals, OD_REC_SEMAPHORE);
    size_t mutexes = totals->awaited[OD_REC_MUTEX];
    print_note("recorded %zu contended %s%s%s in %zu process%s; see 'ondeck report %s%s'", mutexes,
               kind_name(OD_REC_MUTEX, mutexes != 1), rwlocks, semaphores, totals->processes,
               totals->processes == 1 ? "" : "es", *path == '-' ? "-- " : "", quoted);
    free(rwlocks);
    free(semaphores);
    free(quoted);
    if (totals->still_running)
        print_note("processes that outlive the command (%zu) are still recording",
                   totals->still_running);
}

static bool summarize(const struct destination *destination, struct totals *totals)
{
    bool whole = collection_read(destination->absolute, totals);
    if (totals->processes)
        print_totals(totals, destination->path);
    if (totals->processes && totals->unrecorded)
        print_warning("processes that could not record (%zu) are named in the report",
                      totals->unrecorded);
    else if (totals->unrecorded)
        print_error("no process could record");
    return whole;
}

static void leave(struct destination *destination, bool has_recording)
{
    if (!has_recording)
        destination_undo(destination);
    if (destination->earlier)
        print_note("the earlier recording is now '%s'", destination->earlier);
    destination_free(destination);
}

static int record_command(const struct request *request, char *const *words)
{
    if (!preload_ondeck())
        return EXIT_CANNOT_PREPARE;
    hold_signals();
    struct destination destination;
    struct supervised program = {.words = words};
    int status = destination_claim(&destination, request->path)
                     ? launched_record(&program, request->span, destination.absolute)
                     : EXIT_CANNOT_PREPARE;
    struct totals totals = {0};
    bool whole = status == 0 && summarize(&destination, &totals);
    if (status == 0 && !totals.processes && !totals.unrecorded)
        warn_not_loaded(&program);
    leave(&destination, status == 0);
    if (status != 0)
        return status;
    status = end_like(&program, whole);
    return totals.unrecorded && !totals.processes ? EXIT_CANNOT_PREPARE : status;
}

static int record_process(const struct request *request)
{
    struct segment segment;
    if (!segment_attach(&segment, request->pid))
        return EXIT_CANNOT_PREPARE;
    hold_signals();
    struct destination destination;
    bool saved = destination_claim(&destination, request->path) &&
                 window_record(&segment, request->pid, request->span, destination.absolute);
    segment_detach(&segment);
    bool whole = saved && summarize(&destination, &(struct totals){0});
    leave(&destination, saved);
    return whole ? EXIT_SUCCESS : EXIT_CANNOT_PREPARE;
}

static int record(struct arguments *arguments)
{
    struct request request = {.path = DEFAULT_PATH};
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        if (flag == FLAG_OUTPUT)
            request.path = arguments->value;
        else if (flag == FLAG_PID)
            request.pid = (pid_t)flag_number(arguments, 1, INT32_MAX);
        else if (flag == FLAG_DELAY)
            request.span.delay_ns = flag_seconds(arguments) * 1e9;
        else
            request.span.duration_ns = flag_seconds(arguments) * 1e9;
    }
    if (strcmp(request.path, "-") == 0)
        usage_error(arguments, "a recording is a folder, so it cannot go to standard output");
    if (!request.pid && !arguments->operand_count)
        usage_error(arguments, "record needs a command to run, or --pid");
    if (request.pid && arguments->operand_count)
        usage_error(arguments, "--pid records a running process, so it cannot also run '%s'",
                    arguments->operands[0]);
    if (request.pid && arguments->library_flag)
        usage_error(arguments, "--%s cannot be changed in a running process",
                    arguments->library_flag);
    return request.pid ? record_process(&request) : record_command(&request, arguments->operands);
}

static const struct example examples[] = {
    {"Find the lock that hurts",
     "ondeck record -o locks -- sysbench mutex --threads=8 --mutex-num=1 run\n"
     "  ondeck report locks"},
    {"Profile a server's first minute", "ondeck record -o locks -- timeout 60 ./server"},
    {"Profile half a minute of a live server",
     "ondeck run --standby -- ./server &\n  ondeck record -o locks --pid $! --duration 30s"},
    {0}};

const struct subcommand record_subcommand = {
    .name = "record",
    .summary = "Run a program and record who waits for which lock, and who holds it",
    .operands = "-- COMMAND [ARGUMENT...] | --pid PID",
    .description =
        "Runs COMMAND on OnDeck and records a contention profile of its whole process tree, for "
        "'ondeck report' and 'ondeck top'. The recording survives Ctrl-C, a crash and SIGKILL. "
        "ondeck ends as the program did, or with status 125 if no process could record.\n"
        "With --pid, records a process that was started in standby, until --duration or Ctrl-C, "
        "and leaves it in standby.\n"
        "An earlier recording at PATH is renamed to PATH.old, or PATH.old.2 and so on.",
    .flags = flags,
    .examples = examples,
    .runs_command = true,
    .may_lack_command = true,
    .main = record,
};
