#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/text.h"
#include "preload/command/compare/present.h"
#include "preload/command/compare/wording.h"

static void print_prose(FILE *stream, const char *text)
{
    char *safe = text_escape(text);
    for (const char *c = safe; *c; c++) {
        if (strchr("\\`*_[]<>|&~$@#!", *c))
            fputc('\\', stream);
        fputc(*c, stream);
    }
    free(safe);
}

/* In an indented block nothing is markup, and escaped text has no newline with which to leave. */
static void print_code_line(FILE *stream, const char *text)
{
    fputs("    ", stream);
    print_escaped(stream, text);
    fputc('\n', stream);
}

static void print_row(FILE *stream, const struct comparison *comparison, const struct arm *arm)
{
    fputs("| ", stream);
    print_prose(stream, arm->name);
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++) {
        struct spread spread = spread_of(arm->samples[measure], comparison->runs);
        fprintf(stream, " | %s%s", measure_figure(comparison, measure, spread.mean).text,
                deviation_figure(spread, " ±").text);
    }
    enum measure decider = deciding_measure(comparison);
    struct extent extent = extent_of(arm->samples[decider], comparison->runs);
    char *range = range_words(comparison, extent);
    fprintf(stream, " | %s (%s)", measure_figure(comparison, decider, extent.median).text, range);
    free(range);
    if (arm == comparison->arms) {
        fputs(" | | | |\n", stream);
        return;
    }
    char *interval = interval_words(arm->speedup);
    fprintf(stream, " | %s | %s | %s |\n", ratio_figure(arm->speedup.estimate).text, interval,
            verdict_name(arm->speedup.verdict));
    free(interval);
}

static void print_header(FILE *stream, const struct comparison *comparison)
{
    fputs("\n| Locks", stream);
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++)
        fprintf(stream, " | %s", measure_title(measure));
    fprintf(stream, " | %s: median (range) | Speed-up | %s95%% interval | Verdict |\n|---",
            measure_title(deciding_measure(comparison)), comparison->swept ? "Joint " : "");
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++)
        fputs("|---:", stream);
    fputs("|---:|---:|---|---|\n", stream);
}

void present_markdown(FILE *stream, const struct comparison *comparison)
{
    char *command = command_words(comparison);
    char *method = method_words(comparison);
    char *reason = verdict_words(comparison);
    print_code_line(stream, command);
    if (comparison->pattern) {
        char *direction = direction_words(comparison);
        fprintf(stream, "    # Metric (%s): ", direction);
        print_escaped(stream, comparison->pattern);
        fputc('\n', stream);
        free(direction);
    }
    print_header(stream, comparison);
    for (size_t i = 0; i < comparison->arm_count; i++)
        print_row(stream, comparison, &comparison->arms[i]);
    fprintf(stream, "\n**Verdict: %s**: ", verdict_name(comparison->best->speedup.verdict));
    print_prose(stream, reason);
    fprintf(stream, ". %s.\n", method);
    for (size_t i = 0; i < comparison->warning_count; i++) {
        fputs("\nWarning: ", stream);
        print_prose(stream, comparison->warnings[i]);
        fputs(".\n", stream);
    }
    free(command);
    free(method);
    free(reason);
}
