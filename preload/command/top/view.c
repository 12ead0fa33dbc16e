#include "preload/command/top/view.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/profile/naming.h"
#include "preload/command/profile/present.h"
#include "preload/command/top/deadlock.h"
#include "preload/command/top/process.h"

enum {
    MAX_LOCKS = 8,
    MAX_OTHERS = 4,
    MAX_THREADS = 1000,
    BRIEF_NAME_BYTES = 26
};

static const struct {
    const char *noun;
    const char *use;
    const char *threads;
} headings[LISTS] = {{"MUTEX", "HELD", "BLOCKED ON A MUTEX"},
                     {"RWLOCK", "HELD", "BLOCKED ON AN RWLOCK"},
                     {"SEMAPHORE", "", "WAITING ON A SEMAPHORE"},
                     {"CONDVAR", "WAKE-UP", "WAITING ON A CONDVAR"}};

/* An id, to be sorted by two figures, the largest first. */
struct ranked {
    uint32_t id;
    uint64_t first;
    uint64_t second;
};

static int by_rank(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;
    if (a->first != b->first)
        return ORDER(b->first, a->first);
    return a->second != b->second ? ORDER(b->second, a->second) : ORDER(a->id, b->id);
}

static uint64_t growth(uint64_t before, uint64_t now)
{
    return now > before ? now - before : 0;
}

static double per_second(const struct view *view, uint64_t amount)
{
    uint64_t ns = growth(view->before.recording.end_ns, view->now.recording.end_ns);
    return ns ? (double)amount * 1e9 / (double)ns : 0;
}

static struct figure counter_rate(const struct view *view, enum od_counter counter)
{
    return figure_short(per_second(view, growth(view->before.recording.counters[counter],
                                                view->now.recording.counters[counter])));
}

/* The strings below last as long as the page. */

static const char *name_lock(const struct view *view, struct page *page, uint32_t id)
{
    const struct recording *recording = &view->now.recording;
    char *name = pool_keep(&page->strings, lock_name(view->symbolizer, recording, id));
    const struct od_rec_lock *lock = &recording->locks[id];
    if (kind_mark(lock->kind, lock->traits))
        name = pool_keep(&page->strings,
                         text_format("%s [%s]", name, kind_mark(lock->kind, lock->traits)));
    if (lock->module)
        return name;
    /* Locks from one site have one name. */
    return pool_keep(&page->strings, text_format("#%u %s%s", lock->whole ? lock->whole : id,
                                                 lock->address ? "" : "many: ", name));
}

/* Leaves room on the line for the holder. The table of locks has the whole name. */
static const char *name_lock_briefly(const struct view *view, struct page *page, uint32_t id)
{
    const struct recording *recording = &view->now.recording;
    const struct frame *site = lock_site(view->symbolizer, recording, id);
    if (recording->locks[id].module || !site)
        return name_lock(view, page, id);
    uint32_t whole = recording->locks[id].whole;
    size_t length = strlen(site->function);
    const char *end = site->function + (length > BRIEF_NAME_BYTES ? length - BRIEF_NAME_BYTES : 0);
    while ((*end & 0xc0) == 0x80)
        end++;
    return pool_keep(&page->strings, text_format("#%u %s%s", whole ? whole : id,
                                                 end > site->function ? "..." : "", end));
}

static const char *name_thread(const struct view *view, struct page *page, uint32_t tid)
{
    return pool_keep(&page->strings, thread_label(view->pid, tid));
}

static const char *name_call(const struct view *view, struct page *page, uint32_t stack_id,
                             uint64_t pc)
{
    struct stack stack = symbolize_stack(view->symbolizer, &view->now.recording, stack_id, pc);
    pool_keep(&page->strings, stack.frames ? stack.frames : malloc(1));
    if (stack.depth == 0)
        return "an unknown place";
    const struct frame *frame = past_wrappers(stack).frames[0];
    const char *place = pool_keep(&page->strings, frame_place(frame));
    return *place ? pool_keep(&page->strings, text_format("%s (%s)", frame->function, place))
                  : frame->function;
}

static void write_summary(const struct view *view, struct page *page)
{
    const struct recording *now = &view->now.recording;
    page_add(page, TONE_HEADING, "Process %ld, %s %s: %s", view->pid,
             now->running ? "recording for" : "ended after",
             figure_time((double)(now->end_ns - now->start_ns)).text, now->command);
    if (view->others)
        page_add(page, TONE_PLAIN, "%zu more in this tree %s recording; give a PID to watch one.",
                 view->others, view->others == 1 ? "is" : "are");
    page_add(page, TONE_PLAIN, "Each second: %s acquires, %s contended, %s parks, %s condvar waits",
             counter_rate(view, OD_ACQUIRES).text, counter_rate(view, OD_CONTENDED_ACQUIRES).text,
             counter_rate(view, OD_PARKS).text, counter_rate(view, OD_COND_WAITS).text);
    if (now->counters[OD_RWLOCK_ACQUIRES] || now->counters[OD_SEM_WAITS])
        page_add(page, TONE_PLAIN,
                 "%13s%s rwlock acquires, %s read waits, %s write waits, %s semaphore waits", "",
                 counter_rate(view, OD_RWLOCK_ACQUIRES).text,
                 counter_rate(view, OD_RWLOCK_READ_WAITS).text,
                 counter_rate(view, OD_RWLOCK_WRITE_WAITS).text,
                 counter_rate(view, OD_SEM_WAITS).text);
    if (now->flags & OD_REC_CHECK)
        page_add(page, TONE_PLAIN,
                 "It is being checked, not profiled, so it has no figures. Use 'ondeck report'.");
    else if (!(now->flags & OD_REC_PROFILE))
        page_add(page, TONE_PLAIN, "It collects only counters. To see locks, use 'ondeck record'.");
    for (int table = 0; table < OD_REC_TABLE_COUNT; table++)
        if (now->dropped[table])
            page_add(page, TONE_ALARM, "No room for more %s: %s dropped",
                     recording_table_names[table], figure_count(now->dropped[table]).text);
}

/* The blocker is the one to name, or NULL for the first. */
static const char *name_blockers(const struct view *view, struct page *page,
                                 const struct od_rec_wait *wait, const struct holding *blocker)
{
    static const char *const verbs[] = {[GRIP_ALONE] = "held by",
                                        [GRIP_READING] = "being read by",
                                        [GRIP_WANTED] = "behind the writer"};
    const struct od_rec_lock *lock = &view->now.recording.locks[wait->lock];
    struct blockers blockers = blockers_of(&view->now.recording, wait);
    struct holding holder = blocker          ? *blocker
                            : blockers.count ? blocker_of(&blockers, 0)
                                             : (struct holding){0};
    if (!od_kind_is_lock(lock->kind))
        return "";
    if (!holder.tid)
        return (lock->traits & OD_TRAIT(GLIBC)) || lock->kind == OD_REC_RWLOCK
                   ? ", whose holder is unknown"
                   : ", which is changing hands";
    const char *others =
        blockers.count > 1
            ? pool_keep(&page->strings, text_format(" and %zu more", blockers.count - 1))
            : "";
    return pool_keep(&page->strings, text_format(", %s %s%s", verbs[holder.grip],
                                                 name_thread(view, page, holder.tid), others));
}

/* The blocker is the next thread of a deadlock, or NULL. */
static void write_wait(const struct view *view, struct page *page, uint32_t id,
                       const struct holding *blocker)
{
    const struct recording *now = &view->now.recording;
    const struct od_rec_wait *wait = &now->waits[id];
    const struct od_rec_lock *lock = &now->locks[wait->lock];
    page_add(page, blocker ? TONE_ALARM : TONE_PLAIN, "%9s  %s waits %s %s%s%s",
             figure_time((double)time_waited(now, wait)).text, name_thread(view, page, wait->tid),
             lock->whole                   ? "to read"
             : lock->kind == OD_REC_RWLOCK ? "to write"
                                           : "for",
             name_lock_briefly(view, page, wait->lock), name_blockers(view, page, wait, blocker),
             wait->timed ? ", with a deadline" : "");
    page_add(page, TONE_PLAIN, "%9s    in %s", "", name_call(view, page, wait->stack, wait->pc));
    if (blocker && blocker->grip != GRIP_WANTED && (blocker->stack || blocker->pc))
        page_add(page, TONE_PLAIN, "%9s    the holder took it in %s", "",
                 name_call(view, page, blocker->stack, blocker->pc));
}

static void write_deadlocks(const struct view *view, struct page *page)
{
    const struct recording *now = &view->now.recording;
    struct link *links = pool_keep(&page->strings, find_deadlocks(&view->before.recording, now));
    for (size_t length; links->wait; links += length + 1) {
        bool timed = false;
        for (length = 0; links[length].wait; length++)
            timed |= now->waits[links[length].wait].timed;
        page_add(page, TONE_PLAIN, "%s", "");
        unsigned kind = now->locks[now->waits[links->wait].lock].kind;
        if (length == 1)
            page_add(page, TONE_ALARM, "DEADLOCK: a thread waits for %s %s that it took itself%s",
                     kind == OD_REC_RWLOCK ? "an" : "a", kind_name(kind, false),
                     timed ? ", until its deadline" : "");
        else
            page_add(page, TONE_ALARM, "DEADLOCK: a cycle of %zu threads%s", length,
                     timed ? ", until a deadline breaks it" : "");
        for (size_t i = 0; i < length; i++)
            write_wait(view, page, links[i].wait, &links[i].blocker);
    }
}

static struct lock_totals totals_before(const struct view *view, uint32_t id)
{
    return id < view->before.recording.count[OD_REC_LOCKS] ? view->before.totals[id]
                                                           : (struct lock_totals){0};
}

/* The share of the period for which a lock was held, or a condvar's mean wake-up latency. */
static struct figure use_of(const struct view *view, uint32_t id, bool is_lock)
{
    struct lock_totals before = totals_before(view, id), now = view->now.totals[id];
    uint64_t wakeups = growth(before.wakeups, now.wakeups);
    struct figure figure = {"-"};
    double held = per_second(view, growth(before.hold_ns, now.hold_ns)) / 1e9;
    const struct od_rec_lock *lock = &view->now.recording.locks[id];
    if (is_lock && now.acquisitions > before.acquisitions)
        snprintf(figure.text, sizeof figure.text, "~%.0f%%",
                 100 * (held > 1 && lock->address && !lock->whole ? 1 : held));
    else if (!is_lock && wakeups)
        figure = figure_time((double)growth(before.wakeup_ns, now.wakeup_ns) / (double)wakeups);
    return figure;
}

static void write_locks(const struct view *view, struct page *page, enum list list)
{
    bool are_locks = od_kind_is_lock(list_info(list).usual);
    size_t most = are_locks ? MAX_LOCKS : MAX_OTHERS;
    const struct recording *now = &view->now.recording;
    struct ranked *locks =
        pool_keep(&page->strings, calloc(now->count[OD_REC_LOCKS], sizeof *locks));
    size_t count = 0;
    for (uint32_t id = 1; id < now->count[OD_REC_LOCKS]; id++) {
        uint64_t total = view->now.totals[id].wait_ns;
        if (view->now.totals[id].waits && list_of(now->locks[id].kind) == list)
            locks[count++] =
                (struct ranked){id, growth(totals_before(view, id).wait_ns, total), total};
    }
    qsort(locks, count, sizeof *locks, by_rank);
    if (count == 0 && list != LIST_MUTEXES)
        return;

    page_add(page, TONE_PLAIN, "%s", "");
    page_add(page, TONE_HEADING, "%9s %5s %8s %10s %9s %8s  %s", "WAITERS", "NOW", "WAITS/S",
             "TOTAL WAIT", "WORST", headings[list].use, headings[list].noun);
    if (count == 0)
        page_add(page, TONE_PLAIN, "  No mutex has been contended.");
    for (size_t i = 0; i < count && i < most; i++) {
        const struct lock_totals *totals = &view->now.totals[locks[i].id];
        uint64_t waits = growth(totals_before(view, locks[i].id).waits, totals->waits);
        page_add(
            page, TONE_PLAIN, "%9.2f %5u %8s %10s %9s %8s  %s%s",
            per_second(view, locks[i].first) / 1e9, totals->waiting,
            figure_short(per_second(view, waits)).text, figure_time((double)totals->wait_ns).text,
            figure_time((double)totals->worst_ns).text, use_of(view, locks[i].id, are_locks).text,
            list != LIST_RWLOCKS            ? ""
            : now->locks[locks[i].id].whole ? "read  "
                                            : "write ",
            name_lock(view, page, locks[i].id));
    }
    if (count > most)
        page_add(page, TONE_PLAIN, "%55sand %zu more", "", count - most);
}

static void write_threads(const struct view *view, struct page *page, enum list list)
{
    const struct recording *now = &view->now.recording;
    struct ranked *waits =
        pool_keep(&page->strings, calloc(now->count[OD_REC_WAITS], sizeof *waits));
    size_t count = 0;
    for (uint32_t id = 1; id < now->count[OD_REC_WAITS]; id++)
        if (now->waits[id].lock && list_of(now->locks[now->waits[id].lock].kind) == list)
            waits[count++] = (struct ranked){id, time_waited(now, &now->waits[id]), 0};
    qsort(waits, count, sizeof *waits, by_rank);
    if (count == 0)
        return;

    page_add(page, TONE_PLAIN, "%s", "");
    page_add(page, TONE_HEADING, "%9s  THREADS %s", "WAITED", headings[list].threads);
    for (size_t i = 0; i < count && i < MAX_THREADS; i++)
        write_wait(view, page, waits[i].id, NULL);
    if (count > MAX_THREADS)
        page_add(page, TONE_PLAIN, "%11sand %zu more", "", count - MAX_THREADS);
}

void view_write(const struct view *view, struct page *page)
{
    write_summary(view, page);
    if ((view->now.recording.flags & (OD_REC_PROFILE | OD_REC_CHECK)) != OD_REC_PROFILE)
        return;
    write_deadlocks(view, page);
    for (enum list list = 0; list < LISTS; list++)
        write_locks(view, page, list);
    for (enum list list = 0; list < LISTS; list++)
        write_threads(view, page, list);
}
