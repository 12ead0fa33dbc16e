#include "tests/bench/driver/chart.h"

#include "tests/bench/driver/verdict.h"

#include <math.h>

enum {
    WIDTH = 820,
    MARGIN = 20,
    PLOT_LEFT = 280,
    PLOT_RIGHT = 735,
    PLOT_TOP = 92,
    ROW_HEIGHT = 24,
    FOOT = 58,
    MAX_TICKS = 9
};

#define FASTER "#1f6fb2"
#define SLOWER "#c8472f"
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

/* The axis is logarithmic, so that half as fast is as far from 1 as twice as fast. */
struct chart {
    FILE *file;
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

static struct chart lay_out(const struct result *all, enum group group)
{
    struct chart chart = {.bottom = PLOT_TOP};
    double least = 0.5, most = 2;
    for (const struct result *result = all; result < all + row_count; result++) {
        if (result->row->group != group)
            continue;
        chart.bottom += ROW_HEIGHT;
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
}

static void draw_legend(const struct chart *chart)
{
    int x = MARGIN, y = 54;
    draw_bar(chart->file, x, x + 14, y, FASTER);
    draw_text(chart->file, x + 20, y + 4, "", "OnDeck, with its quartiles");
    x += 220;
    for (int i = 0; i < MARK_COUNT && chart->has_rivals; i++, x += 100) {
        draw_mark(chart->file, &marks[i], x, y);
        draw_text(chart->file, x + 12, y + 4, "", marks[i].label);
    }
}

static void draw_row(const struct chart *chart, const struct result *result, int y)
{
    FILE *file = chart->file;
    struct spread ours = ratio_of(result, "ondeck");
    draw_text(file, PLOT_LEFT - 12, y + 4, "text-anchor='end'", result->row->title);
    draw_text(file, WIDTH - MARGIN, y + 4, "text-anchor='end' font-weight='bold'",
              isnan(ours.median) ? "no result" : text("%s×", as_ratio(ours.median).s).s);
    if (!isnan(ours.median)) {
        draw_bar(file, x_of(chart, 1), x_of(chart, ours.median), y,
                 ours.median < 1 ? SLOWER : FASTER);
        fprintf(file, "<path d='M%.1f %dv8m0-4H%.1fm0-4v8' stroke='#1f2328' fill='none'/>\n",
                x_of(chart, ours.low), y - 4, x_of(chart, ours.high));
    }
    for (int i = 0; i < MARK_COUNT; i++) {
        double ratio = ratio_of(result, marks[i].contender).median;
        if (!isnan(ratio))
            draw_mark(file, &marks[i], x_of(chart, ratio), y + 4 * (i - 1));
    }
}

void write_chart(const char *path, const struct result *all, enum group group, const char *title,
                 const char *machine)
{
    struct chart chart = lay_out(all, group);
    FILE *file = chart.file = begin_file(path);
    int height = chart.bottom + FOOT;
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "role='img' font-family='Helvetica, Arial, sans-serif' font-size='13' fill='#1f2328'>\n"
            "<title>%s</title>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
            WIDTH, height, WIDTH, height, title);
    draw_text(file, MARGIN, 30, "font-size='17' font-weight='bold'", title);
    draw_legend(&chart);
    draw_axis(&chart);
    int y = PLOT_TOP + ROW_HEIGHT / 2;
    for (const struct result *result = all; result < all + row_count; result++) {
        if (result->row->group != group)
            continue;
        draw_row(&chart, result, y);
        y += ROW_HEIGHT;
    }
    static const char small[] = "font-size='12' fill='" MUTED "'";
    draw_text(file, MARGIN, chart.bottom + 24, small,
              "Median of paired runs, on a logarithmic axis. Further right is faster.");
    draw_text(file, MARGIN, chart.bottom + 42, small, machine);
    fputs("</svg>\n", file);
    finish_file(file, path);
}
