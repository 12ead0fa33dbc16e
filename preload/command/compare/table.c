#include <math.h>
#include <stdlib.h>

#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"
#include "preload/command/compare/present.h"
#include "preload/command/compare/wording.h"

enum {
    TITLE_COLUMNS = 18,
    FIGURE_COLUMNS = 21, /* The mean and its deviation, with the gaps around them. */
    MOST_BAR_COLUMNS = 32
};

struct table {
    FILE *stream;
    const struct comparison *comparison;
    int name_columns;
    int bar_columns;
};

static void print_padded(FILE *stream, const char *text, int columns)
{
    int gap = columns - (int)text_width(text);
    fprintf(stream, "%s%*s", text, gap > 0 ? gap : 0, "");
}

static void print_row_start(const struct table *table, const char *title, bool bold,
                            const struct arm *arm)
{
    FILE *stream = table->stream;
    fprintf(stream, "%s%-*s%s", style(stream, bold ? STYLE_BOLD : STYLE_PLAIN), TITLE_COLUMNS,
            title, style(stream, STYLE_PLAIN));
    if (arm)
        print_padded(stream, arm->name, table->name_columns);
}

static void print_measure(const struct table *table, enum measure measure)
{
    FILE *stream = table->stream;
    const struct comparison *comparison = table->comparison;
    struct spread spreads[1 + MAX_SWEEP];
    double largest = 0;
    for (size_t i = 0; i < comparison->arm_count; i++) {
        spreads[i] = spread_of(comparison->arms[i].samples[measure], comparison->runs);
        largest = fmax(largest, spreads[i].mean);
    }
    for (size_t i = 0; i < comparison->arm_count; i++) {
        print_row_start(table, i == 0 ? measure_title(measure) : "",
                        measure == deciding_measure(comparison), &comparison->arms[i]);
        fprintf(stream, " %10s ", measure_figure(comparison, measure, spreads[i].mean).text);
        print_padded(stream, deviation_figure(spreads[i], unicode_allowed() ? "±" : "+-").text, 9);
        fputs(style(stream, i == 0 ? STYLE_DIM : STYLE_CYAN), stream);
        double columns = largest > 0 ? spreads[i].mean / largest * table->bar_columns : 0;
        /* Only as wide as the bar, so that no line ends in spaces. */
        double whole = unicode_allowed() ? ceil(columns - 1.0 / 16) : round(columns);
        if (whole > 0)
            print_bar(stream, columns / whole, (int)whole);
        fprintf(stream, "%s\n", style(stream, STYLE_PLAIN));
    }
}

static void print_medians(const struct table *table)
{
    const struct comparison *comparison = table->comparison;
    enum measure measure = deciding_measure(comparison);
    for (size_t i = 0; i < comparison->arm_count; i++) {
        struct extent extent = extent_of(comparison->arms[i].samples[measure], comparison->runs);
        char *range = range_words(comparison, extent);
        print_row_start(table, i == 0 ? "  median, range" : "", false, &comparison->arms[i]);
        fprintf(table->stream, " %10s %s\n",
                measure_figure(comparison, measure, extent.median).text, range);
        free(range);
    }
}

static void print_verdict_name(FILE *stream, enum verdict verdict)
{
    static const enum style styles[] = {[VERDICT_SLOWER] = STYLE_RED,
                                        [VERDICT_UNCLEAR] = STYLE_YELLOW,
                                        [VERDICT_FASTER] = STYLE_GREEN};
    fprintf(stream, "%s%s%s", style(stream, styles[verdict]), verdict_name(verdict),
            style(stream, STYLE_PLAIN));
}

static void print_speedups(const struct table *table)
{
    FILE *stream = table->stream;
    const struct comparison *comparison = table->comparison;
    for (size_t i = 1; i < comparison->arm_count; i++) {
        const struct arm *arm = &comparison->arms[i];
        char *interval = interval_words(arm->speedup);
        struct figure estimate = ratio_figure(arm->speedup.estimate);
        print_row_start(table, i == 1 ? "Speed-up" : "", true, comparison->swept ? arm : NULL);
        if (comparison->swept) {
            fprintf(stream, " %10s  %-18s ", estimate.text, interval);
            print_verdict_name(stream, arm->speedup.verdict);
            fputc('\n', stream);
        } else {
            fprintf(stream, "%s (95%% interval: %s)\n", estimate.text, interval);
        }
        free(interval);
    }
    if (comparison->swept)
        fprintf(stream, "%*sThe intervals hold together with 95%% confidence.\n\n", TITLE_COLUMNS,
                "");
}

static void print_heading(FILE *stream, const struct comparison *comparison)
{
    char *command = command_words(comparison);
    char *method = method_words(comparison);
    fputs(style(stream, STYLE_BOLD), stream);
    print_escaped(stream, command);
    fprintf(stream, "%s\n%s\n", style(stream, STYLE_PLAIN), method);
    if (comparison->pattern) {
        fputs("Metric: ", stream);
        print_escaped(stream, comparison->pattern);
        char *direction = direction_words(comparison);
        fprintf(stream, " (%s)\n", direction);
        free(direction);
    }
    fputc('\n', stream);
    free(command);
    free(method);
}

void present_table(FILE *stream, const struct comparison *comparison)
{
    struct table table = {stream, comparison, 0, 0};
    for (size_t i = 0; i < comparison->arm_count; i++)
        if ((int)text_width(comparison->arms[i].name) > table.name_columns)
            table.name_columns = (int)text_width(comparison->arms[i].name);
    int room = terminal_columns(stream) - TITLE_COLUMNS - table.name_columns - FIGURE_COLUMNS - 1;
    table.bar_columns = room < MOST_BAR_COLUMNS ? room : MOST_BAR_COLUMNS;

    print_heading(stream, comparison);
    for (enum measure measure = deciding_measure(comparison); measure < MEASURE_COUNT; measure++) {
        print_measure(&table, measure);
        if (measure == deciding_measure(comparison))
            print_medians(&table);
        if (comparison->swept || measure + 1 == MEASURE_COUNT)
            fputc('\n', stream);
    }
    print_speedups(&table);

    char *reason = verdict_words(comparison);
    print_row_start(&table, "Verdict", true, NULL);
    print_verdict_name(stream, comparison->best->speedup.verdict);
    fprintf(stream, ": %s\n", reason);
    free(reason);
}
