/* ondeck check: its flags, and the order of its steps. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/check/findings.h"
#include "preload/command/check/watch.h"
#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/launch/collection.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/signals.h"
#include "preload/command/launch/supervisor.h"
#include "preload/command/profile/failures.h"
#include "preload/command/record/mailbox.h"

enum {
    EXIT_CYCLE = 66,
    STACK_DEPTH = 8
};

enum {
    FLAG_JSON,
    FLAG_OUTPUT,
    FLAG_ALL,
    FLAG_RANKS,
    FLAG_SUPPRESS
};

static const struct flag flags[] = {
    [FLAG_JSON] = {"json", 0, NULL, "Print JSON"},
    [FLAG_OUTPUT] = {"output", 'o', "FILE",
                     "Write to FILE instead of standard error. With -, write to standard output, "
                     "and send the program's own to standard error"},
    [FLAG_ALL] = {"all", 0, NULL, "Also list the cycles that are excused, each with its reason"},
    [FLAG_RANKS] = {"ranks", 0, NULL, "Also print the order that was learnt, by class"},
    [FLAG_SUPPRESS] = {"suppress", 0, "FILE",
                       "Leave out what has a lock or function that matches a line of FILE"},
    {0}};

struct run {
    struct supervised program;
    struct mailbox mailbox;
    struct deadlock_watch watch;
    struct recording_set set;
    bool is_whole;
};

static void tick(void *context)
{
    struct run *run = context;
    mailbox_empty(&run->mailbox);
    deadlock_watch_look(&run->watch);
}

static void warn_of_failures(const struct od_rec_failure *failures, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char *sentence = failure_sentence(&failures[i]);
        print_warning("%s", sentence);
        free(sentence);
    }
}

/* Returns as start_program does. */
static int run_program(struct run *run)
{
    char *folder = collection_start();
    if (!folder)
        return EXIT_CANNOT_PREPARE;
    set_recording("ONDECK_CHECK", folder);
    run->mailbox = mailbox_open(folder);
    run->watch.folder = folder;
    run->program.tick = tick;
    run->program.context = run;
    int status = supervise(&run->program);
    mailbox_empty(&run->mailbox);
    warn_of_failures(run->mailbox.unsaved, run->mailbox.unsaved_count);
    mailbox_close(&run->mailbox);
    deadlock_watch_free(&run->watch);
    run->is_whole = status == 0 && recording_set_load(&run->set, folder);
    collection_remove(folder);
    return status;
}

/* A check that saw nothing must not pass. */
static int explain_silence(const struct run *run)
{
    warn_of_failures(run->set.failures, run->set.failure_count);
    if (!run->set.failure_count)
        warn_not_loaded(&run->program);
    print_error("nothing was checked");
    return end_like(&run->program, false);
}

static int conclude(const struct run *run, struct output *output, struct check_options *options)
{
    struct symbolizer *symbolizer = symbolizer_new(NULL);
    size_t cycles = report_check(output->stream, &run->set, symbolizer, options), running = 0;
    symbolizer_free(symbolizer);
    bool written = output_close(output);
    for (size_t i = 0; i < run->set.file_count; i++)
        running += run->set.files[i].running;
    if (running && !run->watch.has_killed)
        print_note("processes that outlive the command (%zu) are checked only up to now", running);
    if (run->watch.has_killed || (cycles && run->program.wait_status == 0))
        return EXIT_CYCLE;
    return end_like(&run->program, run->is_whole && written);
}

static int check_program(char *const *words, const char *path, struct check_options *options)
{
    struct output output;
    if (overwrites_suppressions(path, &options->suppressions) || !preload_ondeck() ||
        !output_open(&output, path, stderr))
        return EXIT_CANNOT_PREPARE;
    hold_signals();
    struct run run = {
        .program = {.words = words, .output_to_stderr = path && strcmp(path, "-") == 0}};
    int status = run_program(&run);
    if (status == 0 && run.set.file_count) {
        status = conclude(&run, &output, options);
    } else {
        output_discard(&output);
        status = status ? status : explain_silence(&run);
    }
    recording_set_free(&run.set);
    return status;
}

static int check(struct arguments *arguments)
{
    struct check_options options = {.is_fleeting = true, .depth = STACK_DEPTH};
    const char *path = NULL;
    bool ready = true;
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        options.json |= flag == FLAG_JSON;
        options.all |= flag == FLAG_ALL;
        options.ranks |= flag == FLAG_RANKS;
        if (flag == FLAG_OUTPUT)
            path = arguments->value;
        else if (flag == FLAG_SUPPRESS)
            ready &= suppressions_read(&options.suppressions, arguments->value);
    }
    int status = ready ? check_program(arguments->operands, path, &options) : EXIT_USAGE;
    suppressions_free(&options.suppressions);
    return status;
}

static const struct example examples[] = {
    {"Could the tests' locks deadlock?", "ondeck check -- make test"},
    {"In CI, with the known inversions left out",
     "ondeck check --suppress locks.supp --json -o locks.json -- ./tests"},
    {"Check a service, and read the result while it runs",
     "ONDECK_CHECK=order ondeck run -- ./server &\n  ondeck report order"},
    {0}};

const struct subcommand check_subcommand = {
    .name = "check",
    .summary = "Run a program and find the lock orders that could deadlock",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description = "Runs COMMAND on OnDeck, and learns the order in which its whole process tree "
                   "takes mutexes and rwlocks. When it ends, prints each cycle in that order on "
                   "standard error, though no deadlock occurred. A process that does deadlock is "
                   "killed.\n"
                   "ondeck ends as the program did, but with status 66 if that succeeded and there "
                   "is a cycle, or if it deadlocked.",
    .flags = flags,
    .examples = examples,
    .runs_command = true,
    .main = check,
};
