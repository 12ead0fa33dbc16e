#include "tests/bench/driver/chart.h"

#include "tests/bench/driver/targets.h"

#include <err.h>
#include <math.h>
#include <stdlib.h>

enum {
    WIDTH = 820,
    MARGIN = 20,
    PLOT_LEFT = 280,
    PLOT_RIGHT = 670,
    SPEED_RIGHT = 750,
    PLOT_TOP = 92,
    ROW_HEIGHT = 22,
    FOOT = 58,
    MAX_TICKS = 9
};

#define FASTER "#1f6fb2"
#define SLOWER "#c8472f"
#define LEVEL "#8c959f"
#define MUTED "#59636e"

/* Shapes as well as colours tell the rivals apart. Each is a path around the origin. */
static const struct mark {
    const char *contender, *label, *colour, *path;
} marks[] = {
    {"adaptive", "Adaptive", "#e69f00", "M-4-4h8v8h-8z"},
    {"nsync", "nsync", "#009e73", "M0-5l5 9h-10z"},
    {"abseil", "Abseil", "#cc79a7", "M0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z"},
};

enum {
    MARK_COUNT = sizeof marks / sizeof *marks
};

/* A row, or else a section's heading. */
struct line {
    const struct result *result;
    const char *heading;
};

/* The axis is logarithmic, so that half as fast is as far from 1 as twice as fast. */
struct chart {
    FILE *file;
    struct line *lines;
    int line_count;
    int least_power, most_power;
    int bottom;
    bool has_rivals;
};

static struct spread ratio_of(const struct result *result, const char *contender)
{
    return paired_ratio(find_series(result, contender), find_series(result, "glibc"), RATE);
}

static double x_of(const struct chart *chart, double ratio)
{
    double part = (log2(ratio) - chart->least_power) / (chart->most_power - chart->least_power);
    return PLOT_LEFT + part * (PLOT_RIGHT - PLOT_LEFT);
}

static int fastest_first(const void *a, const void *b)
{
    const struct result *first = ((const struct line *)a)->result,
                        *second = ((const struct line *)b)->result;
    /* A row without a result counts as 0. */
    double x = fmax(ratio_of(first, "ondeck").median, 0),
           y = fmax(ratio_of(second, "ondeck").median, 0);
    return x != y ? (x < y) - (x > y) : (first > second) - (first < second);
}

static void list_lines(struct chart *chart, const struct figure *figure, const struct result *all)
{
    chart->lines = calloc(MAX_SECTIONS * (row_count + 1), sizeof *chart->lines);
    if (!chart->lines)
        err(EXIT_FAILURE, "cannot hold a chart");
    for (int i = 0; i < MAX_SECTIONS && figure->sections[i].rows; i++) {
        if (figure->sections[i].heading)
            chart->lines[chart->line_count++].heading = figure->sections[i].heading;
        int first = chart->line_count;
        for (const struct result *result = all; result < all + row_count; result++)
            if (row_matches(result->row, figure->sections[i].rows))
                chart->lines[chart->line_count++].result = result;
        if (figure->ranked)
            qsort(chart->lines + first, (size_t)(chart->line_count - first), sizeof *chart->lines,
                  fastest_first);
    }
}

static struct chart lay_out(const struct figure *figure, const struct result *all)
{
    struct chart chart = {0};
    list_lines(&chart, figure, all);
    chart.bottom = PLOT_TOP + chart.line_count * ROW_HEIGHT;
    double least = 0.5, most = 2;
    for (int line = 0; line < chart.line_count; line++) {
        const struct result *result = chart.lines[line].result;
        if (!result)
            continue;
        least = fmin(least, ratio_of(result, "ondeck").low);
        most = fmax(most, ratio_of(result, "ondeck").high);
        for (int i = 0; i < MARK_COUNT; i++) {
            double ratio = ratio_of(result, marks[i].contender).median;
            chart.has_rivals |= !isnan(ratio);
            least = fmin(least, ratio);
            most = fmax(most, ratio);
        }
    }
    chart.least_power = (int)floor(log2(least));
    chart.most_power = (int)ceil(log2(most));
    return chart;
}

static void draw_text(FILE *file, double x, int y, const char *attributes, const char *words)
{
    fprintf(file, "<text x='%.1f' y='%d' %s>", x, y, attributes);
    put_escaped(file, words);
    fputs("</text>\n", file);
}

static void draw_bar(FILE *file, double from, double to, int y, const char *colour)
{
    fprintf(file, "<rect x='%.1f' y='%d' width='%.1f' height='14' fill='%s'/>\n", fmin(from, to),
            y - 7, fabs(to - from), colour);
}

static void draw_mark(FILE *file, const struct mark *mark, double x, int y)
{
    fprintf(file, "<path transform='translate(%.1f %d)' d='%s' fill='%s' stroke='#fff'/>\n", x, y,
            mark->path, mark->colour);
}

static void draw_axis(const struct chart *chart)
{
    for (int y = PLOT_TOP; y < chart->bottom; y += 2 * ROW_HEIGHT)
        fprintf(chart->file, "<rect x='%d' y='%d' width='%d' height='%d' fill='#f4f6f8'/>\n",
                MARGIN / 2, y, WIDTH - MARGIN, ROW_HEIGHT);
    int stride = 1 + (chart->most_power - chart->least_power) / MAX_TICKS;
    for (int power = chart->least_power; power <= chart->most_power; power++) {
        if (power % stride != 0)
            continue;
        double x = x_of(chart, exp2(power));
        fprintf(chart->file, "<path d='M%.1f %dV%d' stroke='%s'/>\n", x, PLOT_TOP, chart->bottom,
                power ? "#d8dee4" : MUTED);
        draw_text(chart->file, x, PLOT_TOP - 8, "text-anchor='middle' fill='" MUTED "'",
                  power ? text(power < 0 ? "%.2g×" : "%.0f×", exp2(power)).s : "glibc");
    }
    draw_text(chart->file, SPEED_RIGHT, PLOT_TOP - 8, "text-anchor='end' fill='" MUTED "'",
              "Speed");
    draw_text(chart->file, WIDTH - MARGIN, PLOT_TOP - 8, "text-anchor='end' fill='" MUTED "'",
              "CPU");
}

static void draw_legend(const struct chart *chart)
{
    int x = MARGIN, y = 54;
    static const struct {
        const char *colour, *label;
        int width;
    } bars[] = {
        {FASTER, "OnDeck is faster", 145}, {LEVEL, "within 3%", 105}, {SLOWER, "slower", 130}};
    for (size_t i = 0; i < sizeof bars / sizeof *bars; x += bars[i++].width) {
        draw_bar(chart->file, x, x + 14, y, bars[i].colour);
        draw_text(chart->file, x + 20, y + 4, "", bars[i].label);
    }
    for (int i = 0; i < MARK_COUNT && chart->has_rivals; i++, x += 100) {
        draw_mark(chart->file, &marks[i], x, y);
        draw_text(chart->file, x + 12, y + 4, "", marks[i].label);
    }
}

static void draw_heading(FILE *file, const char *heading, int y)
{
    fprintf(file, "<rect x='%d' y='%d' width='%d' height='%d' fill='#dde5ec'/>\n", MARGIN / 2,
            y - ROW_HEIGHT / 2, WIDTH - MARGIN, ROW_HEIGHT);
    draw_text(file, MARGIN, y + 4, "font-weight='bold'", heading);
}

static const char *colour_of(double speed)
{
    if (speed < tie)
        return SLOWER;
    return speed * tie > 1 ? FASTER : LEVEL;
}

static void draw_row(const struct chart *chart, const struct result *result, int y)
{
    FILE *file = chart->file;
    struct spread ours = ratio_of(result, "ondeck");
    draw_text(file, PLOT_LEFT - 12, y + 4, "text-anchor='end'", result->row->title);
    draw_text(file, SPEED_RIGHT, y + 4, "text-anchor='end' font-weight='bold'",
              isnan(ours.median) ? "no result" : text("%s×", as_ratio(ours.median).s).s);
    if (!isnan(ours.median)) {
        struct spread cpu =
            paired_ratio(find_series(result, "ondeck"), find_series(result, "glibc"), CPU_PER_OP);
        draw_text(file, WIDTH - MARGIN, y + 4, "text-anchor='end'",
                  text("%s×", as_ratio(cpu.median).s).s);
        draw_bar(file, x_of(chart, 1), x_of(chart, ours.median), y, colour_of(ours.median));
        fprintf(file, "<path d='M%.1f %dv8m0-4H%.1fm0-4v8' stroke='#1f2328' fill='none'/>\n",
                x_of(chart, ours.low), y - 4, x_of(chart, ours.high));
    }
    for (int i = 0; i < MARK_COUNT; i++) {
        double ratio = ratio_of(result, marks[i].contender).median;
        if (!isnan(ratio))
            draw_mark(file, &marks[i], x_of(chart, ratio), y + 4 * (i - 1));
    }
}

void write_chart(const char *folder, const struct figure *figure, const struct result *all,
                 const char *machine)
{
    struct text path = text("%s/%s", folder, figure->file);
    struct chart chart = lay_out(figure, all);
    FILE *file = chart.file = begin_file(path.s);
    int height = chart.bottom + FOOT;
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "role='img' font-family='Helvetica, Arial, sans-serif' font-size='13' fill='#1f2328'>\n"
            "<title>%s</title>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
            WIDTH, height, WIDTH, height, figure->title);
    draw_text(file, MARGIN, 30, "font-size='17' font-weight='bold'", figure->title);
    draw_legend(&chart);
    draw_axis(&chart);
    for (int i = 0, y = PLOT_TOP + ROW_HEIGHT / 2; i < chart.line_count; i++, y += ROW_HEIGHT) {
        if (chart.lines[i].result)
            draw_row(&chart, chart.lines[i].result, y);
        else if (chart.lines[i].heading)
            draw_heading(file, chart.lines[i].heading, y);
    }
    static const char small[] = "font-size='12' fill='" MUTED "'";
    draw_text(file, MARGIN, chart.bottom + 24, small,
              "Median and quartiles of paired runs, on a logarithmic axis. CPU is the time used "
              "for the same work.");
    draw_text(file, MARGIN, chart.bottom + 42, small, machine);
    fputs("</svg>\n", file);
    finish_file(file, path.s);
    free(chart.lines);
}
