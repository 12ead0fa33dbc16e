/* ondeck compare: its flags, and the order of its steps. */
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/output.h"
#include "preload/command/cli/text.h"
#include "preload/command/compare/arms.h"
#include "preload/command/compare/experiment.h"
#include "preload/command/compare/present.h"
#include "preload/command/launch/preload.h"
#include "preload/command/launch/program.h"
#include "preload/command/launch/signals.h"

enum {
    RUNS,
    WARMUP,
    METRIC,
    LOWER_IS_BETTER,
    PREPARE,
    TIMEOUT,
    INPUT,
    AGAINST,
    SWEEP,
    JSON,
    MARKDOWN,
    OUTPUT
};

static const struct flag flags[] = {
    [RUNS] = {"runs", 'r', "N", "Timed runs on each side (default 10)"},
    [WARMUP] = {"warmup", 'w', "N",
                "Untimed runs on each side; the first looks for contention (default 1)"},
    [METRIC] = {"metric", 'm', "REGEX",
                "Judge by the program's own figure, not by wall time: the first group in the last "
                "match of this Perl-style expression in its output, read whole and with its unit, "
                "as in 900k or 1.2 ms"},
    [LOWER_IS_BETTER] = {"lower-is-better", 0, NULL, "The metric is a latency or a cost"},
    [PREPARE] = {"prepare", 'p', "CMD", "Run this shell command, untimed, before every run"},
    [TIMEOUT] = {"timeout", 't', "TIME",
                 "Kill the command and fail if a run takes longer, such as 90, 500ms or 2m"},
    [INPUT] = {"input", 'i', "FILE", "Give every run this file as standard input"},
    [AGAINST] = {"against", 0, "LIB.so", "Compare with this preload instead of plain glibc"},
    [SWEEP] = {"sweep", 0, "OPTION[=VALUE,...]",
               "Try several values of a library option; 'queue' alone tries every discipline"},
    [JSON] = {"json", 0, NULL, "Print only JSON, with every sample"},
    [MARKDOWN] = {"markdown", 0, NULL, "Print a Markdown table"},
    [OUTPUT] = {"output", 'o', "FILE", "Write the result to FILE instead of standard output"},
    {0}};

struct presentation {
    void (*present)(FILE *, const struct comparison *);
    const char *path;
};

static void read_pattern(struct comparison *comparison, const struct arguments *arguments)
{
    char *problem = NULL;
    metric_free(comparison->metric);
    comparison->pattern = arguments->value;
    comparison->metric = metric_compile(arguments->value, &problem);
    if (!comparison->metric)
        usage_error(arguments, "--metric '%s' %s", arguments->value, problem);
}

static const char *read_input(const struct arguments *arguments)
{
    const char *path = arguments->value;
    struct stat file;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        usage_error(arguments, "--input: cannot read '%s': %s", path, strerror(errno));
    if (S_ISDIR(file.st_mode) || S_ISFIFO(file.st_mode) || S_ISSOCK(file.st_mode))
        usage_error(arguments, "--input: '%s' is not a file that every run can read from its start",
                    path);
    return path;
}

static void choose_format(struct presentation *presentation, const struct arguments *arguments,
                          void (*present)(FILE *, const struct comparison *))
{
    if (presentation->present != present_table && presentation->present != present)
        usage_error(arguments, "--json and --markdown cannot be used together");
    presentation->present = present;
}

static void read_flags(struct arguments *arguments, struct comparison *comparison,
                       struct presentation *presentation)
{
    for (int flag; (flag = next_flag(arguments)) != FLAGS_END;) {
        switch (flag) {
        case RUNS:
            comparison->runs = (size_t)flag_number(arguments, 1, 100000);
            break;
        case WARMUP:
            comparison->warmups = (size_t)flag_number(arguments, 0, 100000);
            break;
        case METRIC:
            read_pattern(comparison, arguments);
            break;
        case LOWER_IS_BETTER:
            comparison->lower_is_better = true;
            break;
        case PREPARE:
            comparison->prepare = arguments->value;
            break;
        case TIMEOUT:
            comparison->timeout_ns = flag_seconds(arguments) * 1e9;
            break;
        case INPUT:
            comparison->input = read_input(arguments);
            break;
        case AGAINST:
            comparison->against = arguments->value;
            break;
        case SWEEP:
            read_sweep(comparison, arguments);
            break;
        case JSON:
            choose_format(presentation, arguments, present_json);
            break;
        case MARKDOWN:
            choose_format(presentation, arguments, present_markdown);
            break;
        case OUTPUT:
            presentation->path = arguments->value;
            break;
        }
    }
    comparison->command = arguments->operands;
    comparison->lower_is_better |= !comparison->metric;
}

static void clean_environment(struct comparison *comparison)
{
    static const char *const slow[] = {"ONDECK_RECORD", "ONDECK_COLLECT", "ONDECK_CHECK"};
    for (size_t i = 0; i < sizeof slow / sizeof *slow; i++) {
        const char *value = getenv(slow[i]);
        if (value && *value)
            add_warning(comparison,
                        text_format("%s was ignored, as it would slow OnDeck's runs", slow[i]));
        unsetenv(slow[i]);
    }
    set_preload(NULL); /* For --prepare. */
}

static int measure_and_present(struct comparison *comparison, struct presentation presentation)
{
    struct output output;
    if (!output_open(&output, presentation.path, stdout))
        return EXIT_FAILURE;
    hold_signals();
    int status = prepare_arms(comparison) ? run_experiment(comparison) : EXIT_FAILURE;
    if (status != 0) {
        output_discard(&output);
        return status;
    }
    judge(comparison);
    presentation.present(output.stream, comparison);
    status = output_close(&output) ? EXIT_SUCCESS : EXIT_FAILURE;
    for (size_t i = 0; i < comparison->warning_count; i++)
        print_warning("%s", comparison->warnings[i]);
    return comparison->interruption ? -comparison->interruption : status;
}

static int compare(struct arguments *arguments)
{
    /* A child's peak memory starts at what it inherits, so large buffers must be given back. */
    mallopt(M_MMAP_THRESHOLD, 64 << 10);

    struct comparison comparison = {.runs = 10, .warmups = 1, .arm_count = 2};
    struct presentation presentation = {present_table, NULL};
    read_flags(arguments, &comparison, &presentation);
    clean_environment(&comparison);
    int status = measure_and_present(&comparison, presentation);
    comparison_free(&comparison);
    if (status < 0)
        die_by_signal(-status);
    return status;
}

static const struct example examples[] = {
    {"By wall time", "ondeck compare -- sysbench mutex --threads=8 --mutex-num=1 run"},
    {"By the program's own throughput figure",
     "ondeck compare --metric 'number of events: +(\\d+)' -- \\\n"
     "      sysbench threads --threads=8 --thread-locks=2 --time=1 run"},
    {"Which queue discipline suits it?", "ondeck compare --sweep queue -- ./program"},
    {"Fail a script if OnDeck is slower",
     "ondeck compare --json -- ./program | jq -e '.verdict != \"slower\"'"},
    {0}};

const struct subcommand compare_subcommand = {
    .name = "compare",
    .summary = "Measure whether a program is faster on OnDeck than on glibc",
    .operands = "-- COMMAND [ARGUMENT...]",
    .description =
        "Runs COMMAND on glibc and on OnDeck in pairs of alternating order, after a warm-up. "
        "Prints what each cost, the speed-up with its 95% interval, and a verdict: faster, slower, "
        "or unclear when the interval includes 1.\n"
        "The command's output is not shown. It must exit with status 0. Ctrl-C reports the pairs "
        "that finished.",
    .flags = flags,
    .examples = examples,
    .runs_command = true,
    .main = compare,
};
