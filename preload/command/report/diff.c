#include "preload/command/report/diff.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/json.h"
#include "preload/command/cli/text.h"
#include "preload/command/report/lines.h"
#include "preload/command/report/markup.h"
#include "preload/command/report/phrases.h"

enum {
    LOCK_ROWS = 15,
    IDLE_ROWS = 5,
    PAGE_ROWS = 50
};

#define DIFF_NOTE                                                                                  \
    "Wait varies from run to run, and grows with a run's length. Compare runs that do the same "   \
    "work, and repeat them before you trust a small change."

static const char *const side_titles[SIDES] = {"Before", "After"};
static const char *const list_titles[LISTS] = {"Mutexes", "Rwlocks", "Semaphores", "Condvars"};

static struct figure wait_figure(const struct tally *tally)
{
    return tally->contended ? figure_time((double)tally->wait_ns) : (struct figure){"-"};
}

static struct figure change_figure(const struct change *change)
{
    struct figure figure;
    double ns = (double)wait_change_ns(change);
    snprintf(figure.text, sizeof figure.text, "%s%.30s", ns > 0 ? "+" : "", figure_time(ns).text);
    return figure;
}

static struct figure ratio_figure(const struct change *change)
{
    double before = (double)change->side[BEFORE].wait_ns,
           after = (double)change->side[AFTER].wait_ns;
    struct figure figure = {""};
    if (before == 0 || after == 0)
        snprintf(figure.text, sizeof figure.text, "%s",
                 before > 0  ? "gone"
                 : after > 0 ? "new"
                             : "");
    else if (after >= 10 * before)
        snprintf(figure.text, sizeof figure.text, "%.30sx", figure_short(after / before).text);
    else
        snprintf(figure.text, sizeof figure.text, "%+.1f%%",
                 fmax(100 * (after - before) / before, -99.9));
    return figure;
}

static char *describe_total(const struct change *total)
{
    if (!total->side[BEFORE].contended && !total->side[AFTER].contended)
        return text_format("no wait in either recording");
    return text_format(
        "%s before, %s after (%s)", figure_time((double)total->side[BEFORE].wait_ns).text,
        figure_time((double)total->side[AFTER].wait_ns).text, ratio_figure(total).text);
}

static char *describe_side(const struct diff *diff, enum side side)
{
    char *run = describe_run(diff->profiles[side]);
    char *text = text_format("%s: %s, %s", side_titles[side], diff->paths[side], run);
    free(run);
    return text;
}

static void print_text_row(FILE *stream, const struct change *change)
{
    const struct tally *side = change->side;
    int used = fprintf(stream, "%9s %9s ", wait_figure(&side[BEFORE]).text,
                       wait_figure(&side[AFTER]).text);
    fputs(style(stream, wait_change_ns(change) > 0 ? STYLE_RED : STYLE_GREEN), stream);
    used += fprintf(stream, "%9s %7s", change_figure(change).text, ratio_figure(change).text);
    fputs(style(stream, STYLE_PLAIN), stream);
    used += fprintf(stream, " %6s -> %-6s ", figure_short((double)side[BEFORE].contended).text,
                    figure_short((double)side[AFTER].contended).text);
    print_name(stream, change_name(change), columns_after(used));
    fputc('\n', stream);
}

static void print_text_table(FILE *stream, const char *title, const struct changes *changes,
                             size_t rows)
{
    char *total = describe_total(&changes->total);
    fputc('\n', stream);
    print_line(stream, 0, STYLE_BOLD, text_format("%s: %s", title, total));
    free(total);
    if (rows)
        print_line(stream, 0, STYLE_DIM,
                   text_format("%9s %9s %9s %7s %11s%5s %s", "before", "after", "change", "",
                               "waits", "", "class"));
    for (size_t i = 0; i < rows; i++)
        print_text_row(stream, &changes->items[i]);
    if (changes->count > rows)
        fprintf(stream, "%55s%s more (see --top)\n", "", figure_count(changes->count - rows).text);
}

void write_diff_text(FILE *stream, const struct diff *diff, const struct view *view)
{
    for (enum side side = BEFORE; side < SIDES; side++) {
        print_line(stream, 0, STYLE_BOLD, describe_side(diff, side));
        print_line(stream, 4, STYLE_PLAIN,
                   text_format("%s", diff->profiles[side]->set->files[0].command));
    }
    for (enum list list = 0; list < LISTS; list++) {
        const struct changes *changes = &diff->lists[list];
        if (list == LIST_MUTEXES || changes->count)
            print_text_table(
                stream, list_titles[list], changes,
                rows_shown(changes->count, view, list_info(list).note ? IDLE_ROWS : LOCK_ROWS));
    }
    fputc('\n', stream);
    print_aside(stream, DIFF_NOTE);
}

static json_t *tally_json(const struct tally *tally)
{
    return json_pack("{so so so so so}", "name", tally->name ? json_text(tally->name) : json_null(),
                     "instances", json_count(tally->instances), "contended",
                     json_count(tally->contended), "wait_ns", json_count(tally->wait_ns),
                     "max_wait_ns", json_count(tally->max_wait_ns));
}

static json_t *changes_json(const struct changes *changes, const struct view *view)
{
    json_t *list = json_array();
    for (size_t i = 0; i < rows_shown(changes->count, view, SIZE_MAX); i++) {
        const struct change *change = &changes->items[i];
        json_array_append_new(list,
                              json_pack("{so so so sI}", "name", json_text(change_name(change)),
                                        "before", tally_json(&change->side[BEFORE]), "after",
                                        tally_json(&change->side[AFTER]), "wait_change_ns",
                                        (json_int_t)wait_change_ns(change)));
    }
    return list;
}

static json_t *side_json(const struct diff *diff, enum side side)
{
    const struct profile *profile = diff->profiles[side];
    json_t *warnings = json_array();
    for (size_t i = 0; i < profile->warning_count; i++)
        json_array_append_new(warnings, json_text(profile->warnings[i]));
    return json_pack("{so so so so so so}", "path", json_text(diff->paths[side]), "command",
                     json_text(profile->set->files[0].command), "duration_ns",
                     json_count(profile->duration_ns), "contended",
                     json_count(profile->lists[LIST_MUTEXES].contended), "wait_ns",
                     json_count(profile->lists[LIST_MUTEXES].wait_ns), "warnings", warnings);
}

void write_diff_json(FILE *stream, const struct diff *diff, const struct view *view)
{
    json_t *report =
        json_pack("{so so}", "before", side_json(diff, BEFORE), "after", side_json(diff, AFTER));
    for (enum list list = 0; list < LISTS; list++)
        json_object_set_new(report, list_info(list).key, changes_json(&diff->lists[list], view));
    json_print(stream, report);
}

static void print_page_row(FILE *stream, const struct change *change)
{
    const struct tally *side = change->side;
    const char *look = wait_change_ns(change) > 0 ? "worse" : "better";
    fputs("<tr><td class=\"text wide\">", stream);
    html_code(stream, change_name(change));
    fprintf(stream, "<td>%s<td>%s<td class=\"%s\"><b>%s</b><td class=\"%s\">%s",
            wait_figure(&side[BEFORE]).text, wait_figure(&side[AFTER]).text, look,
            change_figure(change).text, look, ratio_figure(change).text);
    fprintf(stream, "<td>%s &rarr; %s<td>%s &rarr; %s\n", figure_count(side[BEFORE].contended).text,
            figure_count(side[AFTER].contended).text, figure_count(side[BEFORE].instances).text,
            figure_count(side[AFTER].instances).text);
}

static void print_page_table(FILE *stream, const char *title, const struct changes *changes,
                             const struct view *view)
{
    size_t rows = rows_shown(changes->count, view, PAGE_ROWS);
    fprintf(stream, "<h2>%s</h2>\n", title);
    html_note(stream, describe_total(&changes->total));
    if (!rows)
        return;
    fputs("<div class=\"panel\"><table>\n<tr><th class=\"text\">class<th>before<th>after<th>change"
          "<th><th>waits<th>instances\n",
          stream);
    for (size_t i = 0; i < rows; i++)
        print_page_row(stream, &changes->items[i]);
    fputs("</table></div>\n", stream);
    if (changes->count > rows)
        html_note(stream,
                  text_format("%s more: see --top.", figure_count(changes->count - rows).text));
}

void write_diff_html(FILE *stream, const struct diff *diff, const struct view *view)
{
    html_begin(stream, "Change in lock contention", diff->paths[AFTER]);
    for (enum side side = BEFORE; side < SIDES; side++) {
        html_note(stream, describe_side(diff, side));
        html_command(stream, diff->profiles[side]->set->files[0].command);
        html_warnings(stream, diff->profiles[side]);
    }
    for (enum list list = 0; list < LISTS; list++)
        if (list == LIST_MUTEXES || diff->lists[list].count)
            print_page_table(stream, list_titles[list], &diff->lists[list], view);
    html_end(stream, DIFF_NOTE);
}
