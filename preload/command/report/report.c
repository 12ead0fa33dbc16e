/* ondeck report. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/check/findings.h"
#include "preload/command/cli/arguments.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/file.h"
#include "preload/command/profile/debuginfod.h"
#include "preload/command/profile/failures.h"
#include "preload/command/report/diff.h"

#define DEFAULT_PATH "ondeck.data"

enum {
    FLAG_FORMAT,
    FLAG_OUTPUT,
    FLAG_GROUP,
    FLAG_NO_GROUP,
    FLAG_DIFF,
    FLAG_LOCK,
    FLAG_TOP,
    FLAG_THREADS,
    FLAG_DEPTH,
    FLAG_STACKS,
    FLAG_DEBUG_DIR,
    FLAG_DEBUGINFOD,
    FLAG_ALL,
    FLAG_RANKS,
    FLAG_SUPPRESS
};

static const struct flag flags[] = {
    [FLAG_FORMAT] =
        {"format", 'f', "FORMAT",
         "text, json, folded, pprof or html; by default, what the ending of FILE says, or text"},
    [FLAG_OUTPUT] = {"output", 'o', "FILE", "Write to FILE, not to standard output"},
    [FLAG_GROUP] = {"group", 'g', NULL,
                    "Add up the locks of each class, as text and html do by default"},
    [FLAG_NO_GROUP] = {"no-group", 0, NULL, "Show each lock by itself"},
    [FLAG_DIFF] = {"diff", 0, NULL,
                   "Show how each class changed from the recording BEFORE to AFTER"},
    [FLAG_LOCK] = {"lock", 0, "TEXT", "Show only the locks with TEXT in their names"},
    [FLAG_TOP] = {"top", 'n', "N", "Show the N worst locks, each with its stacks"},
    [FLAG_THREADS] = {"threads", 0, NULL, "List every thread that waited, with its locks"},
    [FLAG_DEPTH] = {"depth", 0, "N", "List N frames of each stack in text and html (default 5)"},
    [FLAG_STACKS] =
        {"stacks", 0, "KIND",
         "waiters (the default), holders, condvars or futexes: what folded holds, and what "
         "pprof shows first"},
    [FLAG_DEBUG_DIR] = {"debug-dir", 0, "DIR",
                        "Look in DIR first for binaries and debug files, by name or build ID"},
    [FLAG_DEBUGINFOD] = {"debuginfod", 0, NULL,
                         "Fetch missing debug files from the servers in $" DEBUGINFOD_VARIABLE},
    [FLAG_ALL] = {"all", 0, NULL, "Of a check, also list the cycles that are excused"},
    [FLAG_RANKS] = {"ranks", 0, NULL, "Of a check, also print the order that was learnt"},
    [FLAG_SUPPRESS] = {"suppress", 0, "FILE", "Of a check, leave out what matches a line of FILE"},
    {0}};

enum format {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_FOLDED,
    FORMAT_PPROF,
    FORMAT_HTML,
    FORMAT_UNCHOSEN
};

static const char *const format_names[] = {"text", "json", "folded", "pprof", "html", NULL};
static const char *const stack_names[] = {"waiters", "holders", "condvars", "futexes", NULL};

struct request {
    const char *paths[SIDES];
    size_t path_count; /* Two for a diff. */
    const char *output;
    const char *debug_directory;
    const char *servers; /* Or NULL. */
    enum format format;
    struct profile_options options;
    struct view view;
    struct check_options check;
    /* The last flag that only a profile has, and the last that only a check has; or NULL. */
    const char *profile_flag, *check_flag;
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

static const char *flag_servers(const struct arguments *arguments)
{
    const char *urls = getenv(DEBUGINFOD_VARIABLE);
    if (!urls || !urls[strspn(urls, " ")])
        usage_error(arguments,
                    "--debuginfod needs your distribution's server in " DEBUGINFOD_VARIABLE);
    if (!debuginfod_is_installed())
        usage_error(arguments, "--debuginfod needs libdebuginfod.so.1 (libdebuginfod1 on Debian)");
    return urls;
}

static enum format format_of_file(const char *path)
{
    static const struct {
        const char *ending;
        enum format format;
    } endings[] = {{".html", FORMAT_HTML},     {".htm", FORMAT_HTML},    {".json", FORMAT_JSON},
                   {".folded", FORMAT_FOLDED}, {".pb.gz", FORMAT_PPROF}, {".pprof", FORMAT_PPROF},
                   {".pprof.gz", FORMAT_PPROF}};
    for (size_t i = 0; path && i < sizeof endings / sizeof *endings; i++) {
        size_t length = strlen(endings[i].ending);
        if (strlen(path) >= length &&
            strcasecmp(strchr(path, '\0') - length, endings[i].ending) == 0)
            return endings[i].format;
    }
    return FORMAT_TEXT;
}

static void read_paths(const struct arguments *arguments, struct request *request)
{
    bool diff = request->path_count == SIDES;
    if (diff && arguments->operand_count != SIDES)
        usage_error(arguments, "--diff needs two recordings, BEFORE and AFTER");
    if (!diff && arguments->operand_count > 1)
        usage_error(arguments, "expected one recording, and found '%s' too; --diff compares two",
                    arguments->operands[1]);
    for (size_t i = 0; i < arguments->operand_count; i++)
        request->paths[i] = arguments->operands[i];
}

/* `grouping` is the last of the two flags, if either was given. */
static void settle_defaults(const struct arguments *arguments, struct request *request,
                            int grouping)
{
    bool diff = request->path_count == SIDES;
    if (request->format == FORMAT_UNCHOSEN)
        request->format = format_of_file(request->output);
    if (diff && (request->format == FORMAT_FOLDED || request->format == FORMAT_PPROF))
        usage_error(arguments, "--diff writes text, json or html; to compare stacks, export each "
                               "recording and use pprof's -diff_base");
    if (diff && grouping == FLAG_NO_GROUP)
        usage_error(arguments, "--diff compares classes, as two runs have no lock in common");
    bool for_people = request->format == FORMAT_TEXT || request->format == FORMAT_HTML;
    request->options.group = grouping == FLAGS_END ? for_people || diff : grouping == FLAG_GROUP;
    request->options.brief_names = !for_people && !request->options.group;
}

static void read_check_flag(const struct arguments *arguments, struct request *request, int flag)
{
    request->check_flag = flags[flag].name;
    request->check.all |= flag == FLAG_ALL;
    request->check.ranks |= flag == FLAG_RANKS;
    if (flag == FLAG_SUPPRESS && !suppressions_read(&request->check.suppressions, arguments->value))
        exit(EXIT_USAGE);
}

static struct request read_request(struct arguments *arguments)
{
    struct request request = {
        .paths = {DEFAULT_PATH}, .path_count = 1, .format = FORMAT_UNCHOSEN, .view.depth = 5};
    int grouping = FLAGS_END;
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        if (flag >= FLAG_GROUP && flag <= FLAG_STACKS && flag != FLAG_DEPTH)
            request.profile_flag = flags[flag].name;
        if (flag >= FLAG_ALL)
            read_check_flag(arguments, &request, flag);
        else if (flag == FLAG_FORMAT)
            request.format = flag_choice(arguments, format_names,
                                         "the format text, json, folded, pprof or html");
        else if (flag == FLAG_OUTPUT)
            request.output = arguments->value;
        else if (flag == FLAG_GROUP || flag == FLAG_NO_GROUP)
            grouping = flag;
        else if (flag == FLAG_DIFF)
            request.path_count = SIDES;
        else if (flag == FLAG_LOCK)
            request.options.filter = arguments->value;
        else if (flag == FLAG_TOP)
            request.view.top = (size_t)flag_number(arguments, 1, INT_MAX);
        else if (flag == FLAG_THREADS)
            request.view.all_threads = true;
        else if (flag == FLAG_DEPTH)
            request.view.depth = (size_t)flag_number(arguments, 1, INT_MAX);
        else if (flag == FLAG_STACKS)
            request.view.stacks = flag_choice(arguments, stack_names,
                                              "stacks of waiters, holders, condvars or futexes");
        else if (flag == FLAG_DEBUGINFOD)
            request.servers = flag_servers(arguments);
        else
            request.debug_directory = flag_directory(arguments);
    }
    read_paths(arguments, &request);
    settle_defaults(arguments, &request, grouping);
    return request;
}

static bool is_same_file(const struct stat *target, const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && file.st_dev == target->st_dev && file.st_ino == target->st_ino;
}

/* Writing there would destroy the only copy of what is being reported. */
static bool output_is_input(const char *output, const char *folder, const struct recording_set *set)
{
    struct stat target;
    if (!output || stat(output, &target) != 0)
        return false;
    char *futexes = text_format("%s/" FUTEX_FILE, folder);
    bool found = is_same_file(&target, futexes);
    free(futexes);
    for (size_t i = 0; i < set->file_count && !found; i++)
        found = is_same_file(&target, set->files[i].path);
    return found;
}

static void write_diff(FILE *stream, const struct request *request, const struct profile *profiles)
{
    static void (*const writers[])(FILE *, const struct diff *,
                                   const struct view *) = {[FORMAT_TEXT] = write_diff_text,
                                                           [FORMAT_JSON] = write_diff_json,
                                                           [FORMAT_HTML] = write_diff_html};
    const struct profile *before = &profiles[BEFORE], *after = &profiles[AFTER];
    struct diff diff = {.paths = {request->paths[BEFORE], request->paths[AFTER]},
                        .profiles = {before, after}};
    for (enum list list = 0; list < LISTS; list++)
        diff.lists[list] =
            changes_between(&before->lists[list], &after->lists[list], request->options.filter);
    writers[request->format](stream, &diff, &request->view);
    for (enum list list = 0; list < LISTS; list++)
        free(diff.lists[list].items);
}

static bool write_report(const struct request *request, const struct profile *profiles)
{
    static void (*const writers[])(FILE *, const struct profile *, const struct view *) = {
        write_text, write_json, write_folded, write_pprof, write_html};
    struct output output;
    if (!output_open(&output, request->output, stdout))
        return false;
    bool diff = request->path_count == SIDES, watched = isatty(fileno(output.stream));
    if (request->format == FORMAT_PPROF && watched) {
        print_error("a pprof profile is binary; give it a file with -o");
        output_discard(&output);
        return false;
    }
    /* The text report ends with the warnings, so someone who watches it has seen them. */
    if (request->format != FORMAT_TEXT || diff || !watched)
        for (size_t i = 0; i < request->path_count; i++)
            for (size_t j = 0; j < profiles[i].warning_count; j++)
                print_warning("%s%s%s", diff ? request->paths[i] : "", diff ? ": " : "",
                              profiles[i].warnings[j]);
    if (diff)
        write_diff(output.stream, request, profiles);
    else
        writers[request->format](output.stream, profiles, &request->view);
    return output_close(&output);
}

static struct symbolizer *symbolizer_for(const struct request *request)
{
    struct symbolizer *symbolizer = symbolizer_new(request->debug_directory);
    if (request->servers)
        symbolizer_use_servers(symbolizer, request->servers);
    return symbolizer;
}

static bool suits(const struct request *request, const char *path, const struct recording_set *set)
{
    if (!is_check(set) && request->check_flag)
        print_error("--%s is for a check, and '%s' is a profile", request->check_flag, path);
    else if (is_check(set) && request->profile_flag)
        print_error("--%s is for a profile, and '%s' is a check", request->profile_flag, path);
    else if (is_check(set) && request->format > FORMAT_JSON)
        print_error("'%s' is a check, which is reported as text or json", path);
    else
        return !overwrites_suppressions(request->output, &request->check.suppressions);
    return false;
}

static bool report_on_check(struct request *request, const struct recording_set *set)
{
    struct output output;
    if (!output_open(&output, request->output, stdout))
        return false;
    request->check.json = request->format == FORMAT_JSON;
    request->check.depth = request->view.depth;
    struct symbolizer *symbolizer = symbolizer_for(request);
    report_check(output.stream, set, symbolizer, &request->check);
    symbolizer_free(symbolizer);
    return output_close(&output);
}

static bool report_on(const struct request *request, const struct recording_set *sets)
{
    struct symbolizer *symbolizers[SIDES];
    struct profile profiles[SIDES];
    struct profile_options options = request->options;
    if (request->path_count == SIDES)
        options.filter = NULL; /* A class may have another name on the other side. */
    for (size_t i = 0; i < request->path_count; i++) {
        symbolizers[i] = symbolizer_for(request);
        options.folder = request->path_count == SIDES ? NULL : request->paths[i];
        profile_build(&profiles[i], &sets[i], symbolizers[i], &options);
    }
    bool written = write_report(request, profiles);
    for (size_t i = 0; i < request->path_count; i++) {
        written &= !profiles[i].futexes.unreadable;
        profile_free(&profiles[i]);
        symbolizer_free(symbolizers[i]);
    }
    return written;
}

static int report(struct arguments *arguments)
{
    struct request request = read_request(arguments);
    struct recording_set sets[SIDES];
    bool whole = true, ready = true;
    for (size_t i = 0; i < request.path_count; i++) {
        bool read = recording_set_load(&sets[i], request.paths[i]);
        if (read && !sets[i].file_count && request.path_count == 1)
            futexes_stand_in(&sets[i], request.paths[i]);
        if (read && !sets[i].file_count)
            print_error("'%s' holds no recording: no process wrote a *" OD_REC_SUFFIX " file there",
                        request.paths[i]);
        for (size_t j = 0; !sets[i].file_count && j < sets[i].failure_count; j++) {
            char *sentence = failure_sentence(&sets[i].failures[j]);
            print_warning("%s", sentence);
            free(sentence);
        }
        bool in_the_way = output_is_input(request.output, request.paths[i], &sets[i]);
        if (in_the_way)
            print_error("cannot write '%s': it is part of the recording", request.output);
        whole &= read;
        ready &= sets[i].file_count && !in_the_way && suits(&request, request.paths[i], &sets[i]);
    }
    bool written =
        ready && (is_check(sets) ? report_on_check(&request, sets) : report_on(&request, sets));
    suppressions_free(&request.check.suppressions);
    for (size_t i = 0; i < request.path_count; i++)
        recording_set_free(&sets[i]);
    return whole && written ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct subcommand report_subcommand = {
    .name = "report",
    .summary = "Show which locks were contended, who waited, and who made them wait",
    .operands = "[PATH | --diff BEFORE AFTER]",
    .description = "Reads the recording at PATH (default " DEFAULT_PATH "), a directory or one of "
                   "its files, and shows the worst locks first. The program may still be running, "
                   "or may have been killed. For a recording made with ONDECK_CHECK, it shows what "
                   "'ondeck check' does.\n"
                   "If a file cannot be read, the others are reported and the exit status is 1.",
    .flags = flags,
    .examples =
        (const struct example[]){
            {"Show the worst locks", "ondeck report " DEFAULT_PATH},
            {"Make a page with flame graphs", "ondeck report -o locks.html"},
            {"See what a change did", "ondeck report --diff before after"},
            {"Export the holders' stacks", "ondeck report --format folded --stacks holders"},
            {0}},
    .main = report,
};
