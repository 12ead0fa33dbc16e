/* The report as one page, which loads nothing and runs nothing. */
#include <stdlib.h>

#include "preload/command/cli/figure.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/profile/naming.h"
#include "preload/command/report/futexes.h"
#include "preload/command/report/markup.h"
#include "preload/command/report/phrases.h"
#include "preload/command/report/threads.h"

enum {
    LOCKS_SHOWN = 50,
    PROCESSES_SHOWN = 200,
    STACKS_LISTED = 4,
    FEWEST_BUCKETS = 16
};

/* The locks of one kind that the page shows. Their histograms share an axis. */
struct section {
    enum list list;
    const char *noun;
    struct ranking ranking;
    size_t hidden;
    unsigned first_bucket;
    unsigned end_bucket;
    bool has_holds;
};

static struct section section_of(enum list list, const struct ranking *all, const struct view *view)
{
    struct section section = {.list = list,
                              .noun = kind_name(list_info(list).usual, false),
                              .ranking = shown(all, view, LOCKS_SHOWN),
                              .first_bucket = OD_REC_BUCKETS,
                              .end_bucket = FEWEST_BUCKETS};
    section.hidden = all->count - section.ranking.count;
    for (size_t i = 0; i < section.ranking.count; i++) {
        unsigned first = 0, end = 0;
        lock_bucket_span(&all->locks[i], &first, &end);
        section.has_holds |= all->locks[i].has_holds;
        section.first_bucket = first < section.first_bucket ? first : section.first_bucket;
        section.end_bucket = end > section.end_bucket ? end : section.end_bucket;
    }
    if (section.end_bucket < section.first_bucket + FEWEST_BUCKETS)
        section.first_bucket = section.end_bucket - FEWEST_BUCKETS;
    return section;
}

static void print_card(FILE *stream, struct figure figure, const char *label)
{
    fprintf(stream, "<div><b>%s</b>%s</div>", figure.text, label);
}

static void print_top(FILE *stream, const struct profile *profile)
{
    const struct ranking *lists = profile->lists, *condvars = &lists[LIST_CONDVARS];
    uint64_t contended = lists[LIST_MUTEXES].contended + lists[LIST_RWLOCKS].contended;
    html_begin(stream, "Lock contention", profile->set->files[0].command);
    html_command(stream, profile->set->files[0].command);
    html_note(stream, describe_run(profile));
    html_warnings(stream, profile);
    fputs("<div class=\"cards\">", stream);
    print_card(stream, figure_time((double)lists[LIST_MUTEXES].wait_ns), "waited for mutexes");
    if (lists[LIST_RWLOCKS].contended)
        print_card(stream, figure_time((double)lists[LIST_RWLOCKS].wait_ns), "waited for rwlocks");
    print_card(stream, figure_count(contended), "contended acquisitions");
    if (profile->duration_ns)
        print_card(
            stream,
            figure_short((double)profile_lock_wait_ns(profile) / (double)profile->duration_ns),
            "threads waiting, on average");
    if (lists[LIST_SEMAPHORES].contended)
        print_card(stream, figure_time((double)lists[LIST_SEMAPHORES].wait_ns),
                   "waited on semaphores");
    print_card(stream, figure_time((double)condvars->wait_ns), "waited on condvars");
    if (condvars->wakeups)
        print_card(stream, figure_time((double)condvars->wakeup_ns), "wake-up latency");
    fputs("</div>\n", stream);
}

static void print_lock_name(FILE *stream, const struct lock *lock)
{
    html_code(stream, lock->name);
    if (!lock->address)
        fprintf(stream, " <small>&times;%s%s</small>", figure_count(lock->instances).text,
                lock->open_ended ? "+" : "");
    if (kind_mark(lock->kind, lock->traits))
        fprintf(stream, " <small>[%s]</small>", kind_mark(lock->kind, lock->traits));
}

static void print_use(FILE *stream, const struct section *section, const struct lock *lock)
{
    for (enum mode mode = MODE_READ; section->list == LIST_RWLOCKS && mode < MODES; mode++)
        fprintf(stream, "<td>%s", figure_time((double)lock->parts[mode].wait_ns).text);
    if (section->has_holds && lock->has_holds)
        fprintf(stream, "<td>%s<td>%s", figure_short((double)lock->acquisitions).text,
                figure_time((double)lock->hold_ns).text);
    else if (section->has_holds)
        fputs("<td><td>", stream);
    if (section->ranking.wakeups)
        fprintf(stream, "<td>%s",
                lock->has_wakeups ? figure_time((double)lock->wakeup_ns).text : "");
    fputs("<td>", stream);
}

static void print_table(FILE *stream, const struct section *section)
{
    fprintf(stream,
            "<div class=\"panel\"><table>\n<tr><th>#<th class=\"text\">%s<th>wait"
            "<th class=\"text\">share<th>waits<th>mean<th>worst%s%s%s<th>%s to %s\n",
            section->noun, section->list == LIST_RWLOCKS ? "<th>read wait<th>write wait" : "",
            section->has_holds ? "<th title=\"Sampled\">~acquired<th title=\"Sampled\">~held" : "",
            section->ranking.wakeups ? "<th>wake-up" : "",
            figure_time((double)bucket_start_ns(section->first_bucket)).text,
            figure_time((double)bucket_start_ns(section->end_bucket)).text);
    for (size_t i = 0; i < section->ranking.count; i++) {
        const struct lock *lock = &section->ranking.locks[i];
        double percent = 100 * share_of(lock->wait_ns, section->ranking.wait_ns);
        fprintf(stream, "<tr><td>%zu<td class=\"text wide\"><a href=\"#%s-%zu\">", i + 1,
                section->noun, i + 1);
        print_lock_name(stream, lock);
        fprintf(stream,
                "</a><td><b>%s</b><td class=\"text\"><span class=\"bar\"><i style=\"width:%.1f%%\">"
                "</i></span>%.1f%%<td>%s<td>%s<td>%s",
                figure_time((double)lock->wait_ns).text, percent, percent,
                figure_count(lock->contended).text,
                figure_time((double)lock->wait_ns / (double)lock->contended).text,
                figure_time((double)lock->max_wait_ns).text);
        print_use(stream, section, lock);
        html_histogram(stream, lock, section->first_bucket, section->end_bucket, true);
    }
    fputs("</table></div>\n", stream);
    if (section->hidden)
        fprintf(stream, "<p class=\"note\">%s more: see --top.</p>\n",
                figure_count(section->hidden).text);
}

static void print_frame(FILE *stream, const struct frame *frame)
{
    char *place = frame_place(frame);
    fputs("<div><code>", stream);
    html_name(stream, frame->function);
    fputs("</code> <small title=\"", stream);
    html_text(stream, frame->file ? frame->file : frame->module ? frame->module : "");
    fputs("\">", stream);
    html_text(stream, place);
    fputs("</small></div>", stream);
    free(place);
}

static void print_stacks(FILE *stream, struct lock *lock, enum stack_kind kind,
                         const struct view *view)
{
    fprintf(stream, "<section><h4>%s</h4>\n",
            kind == STACKS_HOLDERS ? holders_title(lock) : "Waiters");
    struct blames blames = blames_abridged(blames_for(lock, kind), view->depth);
    fputs("<table class=\"stacks\">\n", stream);
    for (size_t i = 0; i < blames.count && i < STACKS_LISTED; i++) {
        const struct blame *blame = &blames.items[i];
        fprintf(stream, "<tr><td><b>%s</b><td>%.1f%%<td class=\"text wide\">%s",
                figure_time((double)blame->wait_ns).text,
                100 * share_of(blame->wait_ns, lock->wait_ns),
                blame->stack.depth ? "" : UNKNOWN_STACK);
        if (blame->mode)
            fprintf(stream, "<small>%s</small>", mode_label(blame->mode));
        for (size_t j = 0; j < blame->stack.depth; j++)
            print_frame(stream, blame->stack.frames[j]);
        fputc('\n', stream);
    }
    fputs("</table>\n", stream);
    html_flame_graph(stream, (struct ranking){.locks = lock, .count = 1}, kind);
    fputs("</section>\n", stream);
    free(blames.items);
}

static void print_details(FILE *stream, const struct section *section, const struct view *view)
{
    for (size_t i = 0; i < section->ranking.count; i++) {
        struct lock *lock = &section->ranking.locks[i];
        fprintf(stream, "<details class=\"panel\"%s><summary><small>%zu</small> ",
                i == 0 && od_kind_is_lock(lock->kind) ? " open" : "", i + 1);
        print_lock_name(stream, lock);
        /* A link opens the details only if its target is inside them. */
        fprintf(stream, "<b>%s</b></summary>\n<div id=\"%s-%zu\">",
                figure_time((double)lock->wait_ns).text, section->noun, i + 1);
        html_note(stream, describe_lock(lock));
        html_note(stream, describe_waits(lock));
        char *use = describe_use(lock);
        if (use)
            html_note(stream, use);
        for (enum mode mode = MODE_READ; lock->kind == OD_REC_RWLOCK && mode < MODES; mode++)
            html_note(stream, describe_part(lock, mode));
        html_histogram(stream, lock, section->first_bucket, section->end_bucket, false);
        fputs("<div class=\"pair\">", stream);
        if (has_holders(lock))
            print_stacks(stream, lock, STACKS_HOLDERS, view);
        print_stacks(stream, lock, STACKS_WAITERS, view);
        fputs("</div></div></details>\n", stream);
    }
}

static void print_graphs(FILE *stream, const struct section *section, struct ranking all)
{
    fputs("<h3>Holders: who made others wait</h3>\n<p class=\"note\">Width is wait. Callers are "
          "above what they call. Click a box to zoom in, and the top one to zoom out.</p>\n",
          stream);
    html_flame_graph(stream, all, STACKS_HOLDERS);
    fputs("<h3>Waiters: who waited</h3>\n", stream);
    html_flame_graph(stream, all, STACKS_WAITERS);
    fprintf(stream, "<h3>Each %s</h3>\n", section->noun);
}

static void print_list(FILE *stream, const struct profile *profile, enum list list,
                       const struct view *view)
{
    const struct ranking *all = &profile->lists[list];
    char *title = ranking_title(all, list);
    fprintf(stream, "<h2>%s</h2>\n", title);
    free(title);
    if (!all->count) {
        html_note(stream, describe_absence(profile));
        return;
    }
    struct section section = section_of(list, all, view);
    const char *note = list_info(list).note;
    if (note)
        fprintf(stream, "<p class=\"note\">%s</p>\n", note);
    if (all->wakeups)
        html_note(stream, describe_wakeups(all));
    print_table(stream, &section);
    if (!note)
        print_graphs(stream, &section, *all);
    print_details(stream, &section, view);
}

static void print_recording(FILE *stream, const struct recording_set *set)
{
    fputs("<h2>Recording</h2>\n<details class=\"panel\"><summary>Counters</summary><table>\n",
          stream);
    for (int i = 0; i < OD_COUNTER_COUNT; i++) {
        fprintf(stream, "<tr><td class=\"text\"><code>%s</code><td>%s<td class=\"text wide\">",
                od_counter_info[i].name, figure_count(set->counters[i]).text);
        html_text(stream, od_counter_info[i].meaning);
        fputc('\n', stream);
    }
    fputs("</table></details>\n<details class=\"panel\"><summary>Processes</summary><table>\n",
          stream);
    for (size_t i = 0; i < set->file_count && i < PROCESSES_SHOWN; i++) {
        const struct recording *file = &set->files[i];
        fprintf(stream, "<tr><td>%u<td>%s<td>%s<td class=\"text wide\"><code>", file->pid,
                figure_time((double)(file->end_ns - file->start_ns)).text, process_state(file));
        html_text(stream, file->command);
        fputs("</code>\n", stream);
    }
    if (set->file_count > PROCESSES_SHOWN)
        fprintf(stream, "<tr><td><td><td><td class=\"text\">%zu more\n",
                set->file_count - PROCESSES_SHOWN);
    fputs("</table></details>\n", stream);
}

void write_html(FILE *stream, const struct profile *profile, const struct view *view)
{
    print_top(stream, profile);
    for (enum list list = 0; list < LISTS; list++)
        if (list == LIST_MUTEXES || profile->lists[list].count)
            print_list(stream, profile, list, view);
    html_threads(stream, profile, view);
    html_futexes(stream, &profile->futexes, view);
    print_recording(stream, profile->set);
    html_end(stream, SAMPLING_NOTE);
}
