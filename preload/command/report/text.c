/* The report for a terminal: a table, then the worst locks one by one. */
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/profile/naming.h"
#include "preload/command/report/futexes.h"
#include "preload/command/report/lines.h"
#include "preload/command/report/phrases.h"
#include "preload/command/report/threads.h"

enum {
    NAME_COLUMN = 52,
    FRAME_COLUMN = 23,
    TABLE_ROWS = 15,
    IDLE_ROWS = 5,
    DETAILED_LOCKS = 3,
    STACKS_LISTED = 3,
    HISTOGRAM_ROWS = 8
};

static struct figure short_count(uint64_t count)
{
    return count < 10000000 ? figure_count(count) : figure_short((double)count);
}

static void print_row(FILE *stream, const struct ranking *ranking, size_t index)
{
    const struct lock *lock = &ranking->locks[index];
    int used =
        fprintf(stream, "%3zu %9s %5.1f%% %10s %9s %9s ", index + 1,
                figure_time((double)lock->wait_ns).text,
                100 * share_of(lock->wait_ns, ranking->wait_ns), short_count(lock->contended).text,
                figure_time((double)lock->wait_ns / (double)lock->contended).text,
                figure_time((double)lock->max_wait_ns).text);
    for (enum mode mode = MODE_READ; lock->kind == OD_REC_RWLOCK && mode < MODES; mode++)
        used += fprintf(stream, "%9s ", figure_time((double)lock->parts[mode].wait_ns).text);
    if (ranking->wakeups)
        used += fprintf(stream, "%9s ",
                        lock->has_wakeups ? figure_time((double)lock->wakeup_ns).text : "");
    char count[64] = "";
    if (!lock->address)
        snprintf(count, sizeof count, " x%ju%s", (uintmax_t)lock->instances,
                 lock->open_ended ? "+" : "");
    const char *mark = kind_mark(lock->kind, lock->traits);
    if (mark)
        snprintf(strchr(count, '\0'), sizeof count - strlen(count), " [%s]", mark);
    size_t columns = columns_after(used + 1 + (int)strlen(count));
    /* Of a site that does not fit, the function says more than the place. */
    bool bare = !lock->module && lock->site && strlen(lock->name) > columns;
    fputc(' ', stream);
    print_name(stream, bare ? lock->site->function : lock->name, columns);
    fprintf(stream, "%s\n", count);
}

static void print_table(FILE *stream, enum list list, const struct ranking *all, size_t rows)
{
    const char *more = list == LIST_RWLOCKS ? "     read     write "
                       : all->wakeups       ? "  wake-up "
                                            : "";
    fprintf(stream, "%s%3s %9s %6s %10s %9s %9s %s %s%s\n", style(stream, STYLE_DIM), "#", "wait",
            "share", "waits", "mean", "worst", more, kind_name(list_info(list).usual, false),
            style(stream, STYLE_PLAIN));
    uint64_t rest = 0;
    for (size_t i = 0; i < all->count; i++) {
        if (i < rows)
            print_row(stream, all, i);
        else
            add_capped(&rest, all->locks[i].wait_ns);
    }
    if (all->count > rows)
        fprintf(stream, "%3s %9s %5.1f%%%*s%s more (see --top)\n", "",
                figure_time((double)rest).text, 100 * share_of(rest, all->wait_ns),
                NAME_COLUMN - 19 + (int)strlen(more), "", figure_count(all->count - rows).text);
}

static void print_histogram(FILE *stream, const struct lock *lock)
{
    unsigned first = 0, end = 0;
    lock_bucket_span(lock, &first, &end);
    unsigned step = (end - first + HISTOGRAM_ROWS - 1) / HISTOGRAM_ROWS;
    uint64_t rows[HISTOGRAM_ROWS] = {0}, most = 0;
    for (unsigned bucket = first; bucket < end; bucket++) {
        uint64_t *row = &rows[(bucket - first) / step];
        add_capped(row, lock->histogram[bucket]);
        most = *row > most ? *row : most;
    }
    for (unsigned from = first, row = 0; from < end; from += step, row++) {
        uint64_t to = from + step < end ? bucket_start_ns(from + step) : lock->max_wait_ns;
        fprintf(stream, "    %9s - %-9s %s", figure_time((double)bucket_start_ns(from)).text,
                figure_time((double)to).text, style(stream, STYLE_CYAN));
        print_bar(stream, share_of(rows[row], most), 40);
        fprintf(stream, "%s %10s\n", style(stream, STYLE_PLAIN), short_count(rows[row]).text);
    }
}

static void print_blames(FILE *stream, const char *title, const struct lock *lock,
                         const struct blames *whole, const struct view *view)
{
    struct blames blames = blames_abridged(whole, view->depth);
    uint64_t rest = 0;
    fprintf(stream, "\n    %s\n", title);
    for (size_t i = 0; i < blames.count; i++) {
        const struct blame *blame = &blames.items[i];
        if (i >= STACKS_LISTED) {
            add_capped(&rest, blame->wait_ns);
            continue;
        }
        fprintf(stream, "    %9s %5.1f%%   %s", figure_time((double)blame->wait_ns).text,
                100 * share_of(blame->wait_ns, lock->wait_ns),
                blame->stack.depth ? "" : UNKNOWN_STACK "\n");
        for (size_t j = 0; j < blame->stack.depth; j++) {
            fprintf(stream, "%*s", j ? FRAME_COLUMN : 0, "");
            const char *label = j ? NULL : mode_label(blame->mode);
            print_frame_line(stream, blame->stack.frames[j],
                             FRAME_COLUMN + (label ? (size_t)fprintf(stream, "%s ", label) : 0));
        }
    }
    if (blames.count > STACKS_LISTED)
        fprintf(stream, "    %9s %5.1f%%   %zu more stack%s\n", figure_time((double)rest).text,
                100 * share_of(rest, lock->wait_ns), blames.count - STACKS_LISTED,
                plural(blames.count - STACKS_LISTED));
    free(blames.items);
}

static void print_details(FILE *stream, const struct lock *lock, size_t rank,
                          const struct view *view)
{
    fprintf(stream, "\n%s", style(stream, STYLE_BOLD));
    print_name(stream, lock->name, (size_t)(WIDTH - fprintf(stream, "#%-2zu ", rank)));
    fprintf(stream, "%s\n", style(stream, STYLE_PLAIN));
    print_line(stream, 4, STYLE_PLAIN, describe_lock(lock));
    print_line(stream, 4, STYLE_PLAIN, describe_waits(lock));
    char *use = describe_use(lock);
    if (use)
        print_line(stream, 4, STYLE_PLAIN, use);
    for (enum mode mode = MODE_READ; lock->kind == OD_REC_RWLOCK && mode < MODES; mode++)
        print_line(stream, 4, STYLE_PLAIN, describe_part(lock, mode));
    fputc('\n', stream);
    print_histogram(stream, lock);
    if (has_holders(lock))
        print_blames(stream, holders_title(lock), lock, &lock->holders, view);
    print_blames(stream, "Waiters", lock, &lock->waiters, view);
}

static void print_heading(FILE *stream, enum list list, const struct ranking *ranking)
{
    char *title = ranking_title(ranking, list);
    fputc('\n', stream);
    print_line(stream, 0, STYLE_BOLD,
               text_format("%s: %s in %s wait%s", title, figure_time((double)ranking->wait_ns).text,
                           figure_count(ranking->contended).text, plural(ranking->contended)));
    free(title);
}

static void print_notes(FILE *stream, const struct profile *profile)
{
    bool dropped = profile->set->dropped_waits || profile->set->failure_count;
    for (int table = 0; table < OD_REC_TABLE_COUNT; table++)
        dropped |= profile->set->dropped[table] != 0;
    fputc('\n', stream);
    print_aside(stream, dropped ? SAMPLING_NOTE : SAMPLING_NOTE " Nothing was dropped.");
    if (profile->hint)
        print_aside(stream, profile->hint);
    for (size_t i = 0; i < profile->warning_count; i++) {
        char *warning = text_escape(profile->warnings[i]);
        fprintf(stream, "%sWarning:%s ", style(stream, STYLE_YELLOW), style(stream, STYLE_PLAIN));
        print_wrapped(stream, warning, sizeof "Warning:", WIDTH);
        free(warning);
    }
}

/* Objects on which threads may be idle get less room, unless they were asked for. */
static void print_list(FILE *stream, const struct profile *profile, enum list list,
                       const struct view *view)
{
    const struct ranking *ranking = &profile->lists[list];
    const char *note = list_info(list).note;
    print_heading(stream, list, ranking);
    if (note)
        print_line(stream, 0, STYLE_DIM, text_format("%s", note));
    if (ranking->wakeups)
        print_line(stream, 0, STYLE_DIM, describe_wakeups(ranking));
    print_table(stream, list, ranking, shown(ranking, view, note ? IDLE_ROWS : TABLE_ROWS).count);
    struct ranking detailed = shown(ranking, view, DETAILED_LOCKS);
    bool wants_idle = profile->filter || view->stacks == STACKS_CONDVARS;
    for (size_t i = 0; i < detailed.count; i++)
        if (wants_idle || (has_holders(&detailed.locks[i]) && !is_dormant(&detailed.locks[i])))
            print_details(stream, &detailed.locks[i], i + 1, view);
}

void write_text(FILE *stream, const struct profile *profile, const struct view *view)
{
    print_line(stream, 0, STYLE_BOLD, text_format("%s", profile->set->files[0].command));
    print_line(stream, 0, STYLE_PLAIN, describe_run(profile));
    if (!profile->lists[LIST_MUTEXES].count) {
        fputc('\n', stream);
        print_line(stream, 0, STYLE_PLAIN, describe_absence(profile));
    }
    for (enum list list = 0; list < LISTS; list++)
        if (profile->lists[list].count)
            print_list(stream, profile, list, view);
    print_threads(stream, profile, view);
    print_futexes(stream, &profile->futexes, view);
    print_notes(stream, profile);
}
