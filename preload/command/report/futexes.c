#include "preload/command/report/futexes.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/report/lines.h"
#include "preload/command/report/markup.h"
#include "preload/command/report/phrases.h"

enum {
    TEXT_ROWS = 5,
    PAGE_ROWS = 20,
    THREADS_LISTED = 3,
    NAME_COLUMN = 31
};

#define TITLE "Futex waits outside pthread"

char *describe_futexes(const struct futexes *futexes)
{
    return text_format("These are malloc's and stdio's locks, or those of Rust, Go or Abseil, "
                       "estimated from a sample every %s. Idle threads are among them.",
                       figure_time((double)futexes->interval_ns).text);
}

char *describe_thread(const struct futex_thread *thread)
{
    return text_format("%u (%s)", thread->tid, thread->name);
}

static char *describe_threads(const struct futex *futex)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = must(open_memstream(&text, &size));
    for (size_t i = 0; i < futex->thread_count && i < THREADS_LISTED; i++) {
        char *thread = describe_thread(&futex->threads[i]);
        fprintf(stream, "%s%s %s", i ? ", " : "", thread,
                figure_time((double)futex->threads[i].wait_ns).text);
        free(thread);
    }
    if (futex->thread_count > THREADS_LISTED)
        fputs(", ...", stream);
    fclose(stream);
    return text;
}

static uint64_t wait_beyond(const struct futexes *futexes, size_t rows)
{
    uint64_t rest = futexes->other_ns;
    for (size_t i = rows; i < futexes->count; i++)
        add_capped(&rest, futexes->items[i].wait_ns);
    return rest;
}

static char *describe_rest(const struct futexes *futexes, size_t rows)
{
    if (rows == futexes->count)
        return text_format("short waits, whose addresses were not kept");
    return text_format("%s%s more (see --top)", figure_count(futexes->count - rows).text,
                       futexes->other_ns ? " or" : "");
}

static void print_row(FILE *stream, const struct futexes *futexes, size_t index)
{
    const struct futex *futex = &futexes->items[index];
    int used = fprintf(
        stream, "%3zu %9s %5.1f%% %8s   ", index + 1, figure_time((double)futex->wait_ns).text,
        100 * share_of(futex->wait_ns, futexes->wait_ns), figure_count(futex->thread_count).text);
    char *name = text_escape(futex->name);
    print_name(stream, futex->name, columns_after(used));
    /* A long name says more than the function does. */
    if (text_width(name) <= columns_after(used) / 2) {
        fputs(" in ", stream);
        print_name(stream, futex->site->function, columns_after(used + (int)text_width(name) + 4));
    }
    fputc('\n', stream);
    print_line(stream, NAME_COLUMN, STYLE_DIM, describe_threads(futex));
    free(name);
}

void print_futexes(FILE *stream, const struct futexes *futexes, const struct view *view)
{
    if (!futexes->count)
        return;
    size_t rows = rows_shown(futexes->count, view, TEXT_ROWS);
    char *note = describe_futexes(futexes);
    fputc('\n', stream);
    print_line(stream, 0, STYLE_BOLD,
               text_format(TITLE ": about %s", figure_time((double)futexes->wait_ns).text));
    print_aside(stream, note);
    free(note);
    print_line(stream, 0, STYLE_DIM,
               text_format("%3s %9s %6s %8s   %s", "#", "wait", "share", "threads", "futex"));
    for (size_t i = 0; i < rows; i++)
        print_row(stream, futexes, i);
    uint64_t rest = wait_beyond(futexes, rows);
    if (rest) {
        fprintf(stream, "%3s %9s %5.1f%% %8s   ", "", figure_time((double)rest).text,
                100 * share_of(rest, futexes->wait_ns), "");
        print_line(stream, 0, STYLE_PLAIN, describe_rest(futexes, rows));
    }
}

static void print_page_row(FILE *stream, const struct futexes *futexes, size_t index)
{
    const struct futex *futex = &futexes->items[index];
    fprintf(stream, "<tr><td>%zu<td class=\"text wide\">", index + 1);
    html_code(stream, futex->name);
    fputs(" <small>in</small> ", stream);
    html_code(stream, futex->site->function);
    html_note(stream, describe_threads(futex));
    fprintf(stream, "<td><b>%s</b><td>%.1f%%<td>%s<td>%u\n",
            figure_time((double)futex->wait_ns).text,
            100 * share_of(futex->wait_ns, futexes->wait_ns),
            figure_count(futex->thread_count).text, futex->pid);
}

void html_futexes(FILE *stream, const struct futexes *futexes, const struct view *view)
{
    if (!futexes->count)
        return;
    size_t rows = rows_shown(futexes->count, view, PAGE_ROWS);
    fputs("<h2>" TITLE "</h2>\n", stream);
    html_note(stream, describe_futexes(futexes));
    fputs("<div class=\"panel\"><table>\n<tr><th>#<th class=\"text\">futex<th>wait<th>share"
          "<th>threads<th>process\n",
          stream);
    for (size_t i = 0; i < rows; i++)
        print_page_row(stream, futexes, i);
    uint64_t rest = wait_beyond(futexes, rows);
    if (rest) {
        fputs("<tr><td><td class=\"text\">", stream);
        html_note(stream, describe_rest(futexes, rows));
        fprintf(stream, "<td>%s<td>%.1f%%<td><td>\n", figure_time((double)rest).text,
                100 * share_of(rest, futexes->wait_ns));
    }
    fputs("</table></div>\n", stream);
}

static json_t *futex_json(const struct futex *futex)
{
    json_t *threads = json_array();
    for (size_t i = 0; i < futex->thread_count; i++) {
        const struct futex_thread *thread = &futex->threads[i];
        json_array_append_new(threads, json_pack("{so so so so}", "tid", json_count(thread->tid),
                                                 "name", json_text(thread->name), "wait_ns",
                                                 json_count(thread->wait_ns), "waiters",
                                                 blames_json(&thread->calls, "samples")));
    }
    return json_pack("{so so so so so so}", "name", json_text(futex->name), "wait_ns",
                     json_count(futex->wait_ns), "pid", json_count(futex->pid), "address",
                     json_sprintf("0x%jx", (uintmax_t)futex->address), "module",
                     futex->module ? json_text(futex->module) : json_null(), "threads", threads);
}

json_t *futexes_json(const struct futexes *futexes, const struct view *view)
{
    json_t *list = json_array();
    for (size_t i = 0; i < rows_shown(futexes->count, view, SIZE_MAX); i++)
        json_array_append_new(list, futex_json(&futexes->items[i]));
    char *note = describe_futexes(futexes);
    json_t *object =
        json_pack("{so so so so so}", "wait_ns", json_count(futexes->wait_ns), "interval_ns",
                  json_count(futexes->interval_ns), "refused", json_count(futexes->refused), "note",
                  futexes->count ? json_text(note) : json_null(), "addresses", list);
    free(note);
    return object;
}
