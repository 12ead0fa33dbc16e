#include "preload/command/report/threads.h"

#include <stdlib.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/json.h"
#include "preload/command/cli/text.h"
#include "preload/command/report/lines.h"
#include "preload/command/report/markup.h"

enum {
    TEXT_ROWS = 5,
    HTML_ROWS = 50,
    LOCKS_LISTED = 3,
    LABEL_WIDTH = 24,
    LOCK_COLUMN = 4 + 10 + 7 + 11 + 10 + 2 + LABEL_WIDTH
};

static char *label(const struct thread *thread)
{
    if (thread->tid)
        return text_format("%u %s", thread->tid, thread->name);
    return text_format("%s x%u", thread->name[0] ? thread->name : "others", thread->count);
}

static void print_row(FILE *stream, const struct profile *profile, size_t index, size_t locks)
{
    const struct thread *thread = &profile->threads.items[index];
    char *whole = label(thread), *name = text_fit(whole, LABEL_WIDTH);
    fprintf(stream, "%3zu %9s %5.1f%% %10s %9s  %s", index + 1,
            figure_time((double)thread->wait_ns).text,
            100 * share_of(thread->wait_ns, profile_lock_wait_ns(profile)),
            (thread->contended < 10000000 ? figure_count(thread->contended)
                                          : figure_short((double)thread->contended))
                .text,
            figure_time((double)thread->idle_ns).text, name);
    for (size_t i = 0; i < thread->lock_count && i < locks; i++) {
        const struct lock *lock = thread->locks[i].lock;
        fprintf(stream, "%s%*s%3.0f%% ", i ? "\n" : "",
                i ? LOCK_COLUMN - 1 : LABEL_WIDTH - (int)text_width(name), "",
                100 * share_of(thread->locks[i].wait_ns, thread->wait_ns));
        print_name(stream, !lock->module && lock->site ? lock->site->function : lock->name,
                   columns_after(LOCK_COLUMN + 4));
    }
    fputc('\n', stream);
    free(name);
    free(whole);
}

void print_threads(FILE *stream, const struct profile *profile, const struct view *view)
{
    const struct threads *threads = &profile->threads;
    if (!threads->count || (!view->all_threads && !threads->items[0].contended))
        return;
    fputc('\n', stream);
    print_line(stream, 0, STYLE_BOLD, text_format("Threads, by their wait for locks"));
    fprintf(stream, "%s%3s %9s %6s %10s %9s  %-*s%s%s\n", style(stream, STYLE_DIM), "#", "wait",
            "share", "waits", "idle", LABEL_WIDTH, "thread", "of its wait",
            style(stream, STYLE_PLAIN));
    size_t rows = view->all_threads || threads->count < TEXT_ROWS ? threads->count : TEXT_ROWS;
    for (size_t i = 0; i < rows; i++)
        print_row(stream, profile, i, view->all_threads ? LOCKS_LISTED : 1);
    if (threads->count > rows)
        fprintf(stream, "%*s%s more (see --threads)\n", LOCK_COLUMN - LABEL_WIDTH - 1, "",
                figure_count(threads->count - rows).text);
}

static void html_row(FILE *stream, const struct profile *profile, const struct thread *thread)
{
    char *name = label(thread);
    fputs("<tr><td class=\"text\"><code>", stream);
    html_text(stream, name);
    free(name);
    double percent = 100 * share_of(thread->wait_ns, profile_lock_wait_ns(profile));
    fprintf(stream,
            "</code><td>%u<td><b>%s</b><td class=\"text\"><span class=\"bar\">"
            "<i style=\"width:%.1f%%\"></i></span>%.1f%%<td>%s<td>%s<td>%s<td class=\"text wide\">",
            thread->pid, figure_time((double)thread->wait_ns).text, percent, percent,
            figure_count(thread->contended).text, figure_time((double)thread->idle_ns).text,
            figure_time((double)thread->wakeup_ns).text);
    for (size_t i = 0; i < thread->lock_count && i < LOCKS_LISTED; i++) {
        double share = share_of(thread->locks[i].wait_ns, thread->wait_ns);
        if (i && share < 0.05)
            break;
        fprintf(stream, "<div><small>%.0f%%</small> ", 100 * share);
        html_code(stream, thread->locks[i].lock->name);
        fputs("</div>", stream);
    }
    fputc('\n', stream);
}

void html_threads(FILE *stream, const struct profile *profile, const struct view *view)
{
    const struct threads *threads = &profile->threads;
    if (!threads->count)
        return;
    fputs("<h2>Threads</h2>\n<div class=\"panel\"><table>\n<tr><th class=\"text\">thread<th>process"
          "<th>lock wait<th class=\"text\">share<th>waits<th>idle<th>waking"
          "<th class=\"text\">of its wait\n",
          stream);
    size_t rows = view->all_threads || threads->count < HTML_ROWS ? threads->count : HTML_ROWS;
    for (size_t i = 0; i < rows; i++)
        html_row(stream, profile, &threads->items[i]);
    fputs("</table></div>\n", stream);
    if (threads->count > rows)
        html_note(stream,
                  text_format("%s more: see --threads.", figure_count(threads->count - rows).text));
}

static json_t *locks_json(const struct profile *profile, const struct thread *thread,
                          enum list which)
{
    json_t *list = json_array();
    for (size_t i = 0; i < thread->lock_count; i++) {
        const struct thread_lock *share = &thread->locks[i];
        if (list_of(share->lock->kind) != which)
            continue;
        json_array_append_new(
            list, json_pack("{so so so so}", "name", json_text(share->lock->name), "index",
                            json_count((uint64_t)(share->lock - profile->lists[which].locks)),
                            "contended", json_count(share->contended), "wait_ns",
                            json_count(share->wait_ns)));
    }
    return list;
}

json_t *threads_json(const struct profile *profile)
{
    json_t *list = json_array();
    for (size_t i = 0; i < profile->threads.count; i++) {
        const struct thread *thread = &profile->threads.items[i];
        json_array_append_new(
            list,
            json_pack("{so so so so so so so so so so so}", "pid", json_count(thread->pid), "tid",
                      thread->tid ? json_count(thread->tid) : json_null(), "name",
                      json_text(thread->name), "instances", json_count(thread->count), "contended",
                      json_count(thread->contended), "wait_ns", json_count(thread->wait_ns),
                      "idle_waits", json_count(thread->idle_waits), "idle_ns",
                      json_count(thread->idle_ns), "wakeup_ns", json_count(thread->wakeup_ns),
                      "locks", locks_json(profile, thread, LIST_MUTEXES), "rwlocks",
                      locks_json(profile, thread, LIST_RWLOCKS)));
    }
    return list;
}
