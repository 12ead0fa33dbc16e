/* ondeck report. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/report/formats.h"

#define DEFAULT_PATH "ondeck.data"

enum {
    FLAG_FORMAT,
    FLAG_OUTPUT,
    FLAG_GROUP,
    FLAG_LOCK,
    FLAG_TOP,
    FLAG_DEPTH,
    FLAG_STACKS,
    FLAG_DEBUG_DIR
};

static const struct flag flags[] = {
    [FLAG_FORMAT] = {"format", 'f', "FORMAT", "text (the default), json, folded, pprof or html"},
    [FLAG_OUTPUT] = {"output", 'o', "FILE", "Write to FILE, not to standard output"},
    [FLAG_GROUP] = {"group", 'g', NULL,
                    "Add up the locks that have one site or symbol, across processes too"},
    [FLAG_LOCK] = {"lock", 0, "TEXT", "Show only the locks with TEXT in their names"},
    [FLAG_TOP] = {"top", 'n', "N", "Show the N worst locks, each with its stacks"},
    [FLAG_DEPTH] = {"depth", 0, "N", "List N frames of each stack in text and html (default 5)"},
    [FLAG_STACKS] = {"stacks", 0, "KIND",
                     "waiters (the default), holders or condvars: what folded holds, and what "
                     "pprof shows first"},
    [FLAG_DEBUG_DIR] = {"debug-dir", 0, "DIR",
                        "Look in DIR first for binaries and debug files, by name or build ID"},
    {0}};

enum format {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_FOLDED,
    FORMAT_PPROF,
    FORMAT_HTML
};

static const char *const format_names[] = {"text", "json", "folded", "pprof", "html", NULL};
static const char *const stack_names[] = {"waiters", "holders", "condvars", NULL};

struct request {
    const char *path;
    const char *output;
    const char *debug_directory;
    enum format format;
    struct profile_options options;
    struct view view;
};

static unsigned flag_choice(const struct arguments *arguments, const char *const *names,
                            const char *accepted)
{
    for (unsigned i = 0; names[i]; i++)
        if (strcasecmp(arguments->value, names[i]) == 0)
            return i;
    usage_error(arguments, "expected %s, not '%s'", accepted, arguments->value);
}

static const char *flag_directory(const struct arguments *arguments)
{
    struct stat status;
    if (stat(arguments->value, &status) != 0 || !S_ISDIR(status.st_mode))
        usage_error(arguments, "'%s' is not a directory", arguments->value);
    return arguments->value;
}

static struct request read_request(struct arguments *arguments)
{
    struct request request = {.view.depth = 5};
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        if (flag == FLAG_FORMAT)
            request.format = flag_choice(arguments, format_names,
                                         "the format text, json, folded, pprof or html");
        else if (flag == FLAG_OUTPUT)
            request.output = arguments->value;
        else if (flag == FLAG_GROUP)
            request.options.group = true;
        else if (flag == FLAG_LOCK)
            request.options.filter = arguments->value;
        else if (flag == FLAG_TOP)
            request.view.top = (size_t)flag_number(arguments, 1, INT_MAX);
        else if (flag == FLAG_DEPTH)
            request.view.depth = (size_t)flag_number(arguments, 1, INT_MAX);
        else if (flag == FLAG_STACKS)
            request.view.stacks =
                flag_choice(arguments, stack_names, "stacks of waiters, holders or condvars");
        else
            request.debug_directory = flag_directory(arguments);
    }
    if (arguments->operand_count > 1)
        usage_error(arguments, "expected one recording, and found '%s' too",
                    arguments->operands[1]);
    request.path = arguments->operand_count ? arguments->operands[0] : DEFAULT_PATH;
    return request;
}

/* Writing there would destroy the only copy of what is being reported. */
static bool output_is_input(const char *output, const struct recording_set *set)
{
    struct stat target, file;
    if (!output || stat(output, &target) != 0)
        return false;
    for (size_t i = 0; i < set->file_count; i++)
        if (stat(set->files[i].path, &file) == 0 && file.st_dev == target.st_dev &&
            file.st_ino == target.st_ino)
            return true;
    return false;
}

static bool write_report(const struct request *request, const struct profile *profile)
{
    static void (*const writers[])(FILE *, const struct profile *, const struct view *) = {
        write_text, write_json, write_folded, write_pprof, write_html};
    if (output_is_input(request->output, profile->set)) {
        print_error("cannot write '%s': it is part of the recording", request->output);
        return false;
    }
    struct output output;
    if (!output_open(&output, request->output, stdout))
        return false;
    if (request->format == FORMAT_PPROF && isatty(fileno(output.stream))) {
        print_error("a pprof profile is binary; give it a file with -o");
        output_discard(&output);
        return false;
    }
    /* The text report ends with the warnings, so someone who watches it has seen them. */
    if (request->format != FORMAT_TEXT || !isatty(fileno(output.stream)))
        for (size_t i = 0; i < profile->warning_count; i++)
            print_warning("%s", profile->warnings[i]);
    writers[request->format](output.stream, profile, &request->view);
    return output_close(&output);
}

static int report(struct arguments *arguments)
{
    struct request request = read_request(arguments);
    struct recording_set set;
    bool whole = recording_set_load(&set, request.path), written = false;
    if (set.file_count) {
        struct symbolizer *symbolizer = symbolizer_new(request.debug_directory);
        struct profile profile;
        profile_build(&profile, &set, symbolizer, &request.options);
        written = write_report(&request, &profile);
        profile_free(&profile);
        symbolizer_free(symbolizer);
    } else if (whole) {
        print_error("'%s' holds no recording: no process wrote a *" OD_REC_SUFFIX " file there",
                    request.path);
    }
    recording_set_free(&set);
    return whole && written ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct subcommand report_subcommand = {
    .name = "report",
    .summary = "Show which locks were contended, who waited, and who made them wait",
    .operands = "[PATH]",
    .description = "Reads the recording at PATH (default " DEFAULT_PATH "), a directory or one of "
                   "its files, and shows the worst locks first. The program may still be running, "
                   "or may have been killed.\n"
                   "If a file cannot be read, the others are reported and the exit status is 1.",
    .flags = flags,
    .examples =
        (const struct example[]){
            {"Show the worst locks", "ondeck report " DEFAULT_PATH},
            {"Make a page with flame graphs", "ondeck report --group --format html -o locks.html"},
            {"Export the holders' stacks", "ondeck report --format folded --stacks holders"},
            {0}},
    .main = report,
};
