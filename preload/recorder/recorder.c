#include "preload/recorder/recorder.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "core/thread/park.h"
#include "preload/recorder/clock.h"
#include "preload/recorder/failure.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/posts.h"
#include "preload/recorder/seats.h"
#include "preload/recorder/signalled.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/system.h"
#include "preload/recorder/window.h"

static struct od_recorder_plan plan;
static const char *directory;
static uint32_t flags;
static bool started, recording;

/* A thread whose exit is not being watched would never give its seat back. */
static void enrol(void)
{
    if (od_self.keeps)
        od_seat_take();
}

static void created(struct od_tag *tag, void *caller)
{
    if (!od_own_seat())
        enrol();
    struct od_seat *seat = od_own_seat();
    if (seat && od_window.profiles && OD_SEAT_ENTER(seat)) {
        od_origin_mark(tag, (uintptr_t)caller, seat->memos);
        od_seat_leave(seat);
    }
}

static void thread_exits(void)
{
    struct od_seat *seat = od_own_seat();
    seat->busy = UINTPTR_MAX;
    od_books_close(seat);
    od_seat_give(seat);
}

static const struct od_observer observer = {.enrol = enrol,
                                            .created = created,
                                            .approaching = od_holder_approaching,
                                            .acquired = od_holder_acquired,
                                            .releasing = od_holder_releasing,
                                            .released = od_holder_released,
                                            .blocked = od_waiter_blocked,
                                            .unblocked = od_waiter_unblocked,
                                            .waiting = od_signalled_waiting,
                                            .resting = od_signalled_resting,
                                            .notified = od_signalled_notified,
                                            .woke = od_signalled_woke,
                                            .waited = od_signalled_waited,
                                            .posted = od_posts_posted,
                                            .thread_exits = thread_exits};

/* So that a program which is started after a chdir records in the same place. setenv allocates, and
 * a shell has one of its own. */
static void pass_on_directory(const char *name)
{
    static char assignment[sizeof "ONDECK_COLLECT=" + PATH_MAX];
    memcpy(stpcpy(assignment, name), directory, strlen(directory) + 1);
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, name, strlen(name)) == 0)
            *entry = assignment;
}

static void begin_recording(const char *who)
{
    enum od_rec_cause cause = od_file_create(flags);
    recording = cause == OD_REC_NO_FAILURE;
    od_park_report_pulse(recording && !plan.checks ? od_waiter_pulse : NULL);
    if (recording && (flags & OD_REC_PROFILE))
        od_modules_begin();
    if (recording)
        return;
    if (!directory) {
        plan.warn("cannot keep %sin standby: %s", *who ? who : "this process ",
                  od_rec_cause_meaning(cause));
        return;
    }
    plan.warn("cannot record %sin %.200s: %s", who, directory, od_rec_cause_meaning(cause));
    od_failure_report(directory, cause);
}

void od_recorder_start(const struct od_recorder_plan *wanted)
{
    plan = *wanted;
    if (plan.path && plan.until_ns && od_now() >= plan.until_ns)
        return;
    if (plan.path && !(directory = od_file_locate(plan.path))) {
        plan.warn("cannot record in %.200s: its full path is too long or unknown", plan.path);
        return;
    }
    if (plan.path && plan.path[0] != '/')
        pass_on_directory(plan.checks          ? "ONDECK_CHECK="
                          : plan.counters_only ? "ONDECK_COLLECT="
                                               : "ONDECK_RECORD=");
    od_calibration_begin();
    const char *no_stacks = plan.counters_only ? NULL : od_stacks_start();
    flags = (plan.counters_only ? 0U : OD_REC_PROFILE) | (no_stacks ? OD_REC_CALLER_ONLY : 0U) |
            (plan.path ? 0U : OD_REC_STANDBY) | (plan.checks ? OD_REC_CHECK : 0U);
    if (plan.checks)
        od_layout_for_check();
    started = true;
    begin_recording("");
    od_calibration_end();
    od_install_observer(&observer);
    if (recording && !plan.checks)
        od_window_begin(flags, plan.from_ns, plan.until_ns);
    if (recording && no_stacks)
        plan.warn("stacks will show the caller only: %s", no_stacks);
}

bool od_recorder_has_file(void)
{
    return recording;
}

/* A child of a process that could not record tries again, so that it is at least named. */
void od_recorder_forked(void)
{
    if (!started)
        return;
    int saved_errno = errno;
    od_window_abandon();
    od_seats_forked();
    od_index_forget();
    od_ledger_forget();
    od_locks_forked();
    od_origins_forked();
    od_stacks_forked();
    memset(od_samplers, 0, sizeof od_samplers);
    if (recording)
        od_views_retire();
    flags |= OD_REC_FORKED;
    recording = false;
    if (!directory || !plan.until_ns || od_now() < plan.until_ns)
        begin_recording("a forked process ");
    if (recording && !plan.checks)
        od_window_begin(flags, plan.from_ns, plan.until_ns);
    errno = saved_errno;
}

/* A child that shares this memory, or has yet to notice that it is one, must not speak for it. */
__attribute__((destructor)) static void note_exit(void)
{
    if (recording && od_header->pid == (uint32_t)syscall(SYS_getpid)) {
        od_books_close_all();
        atomic_store(&od_header->alive_ns, od_now());
        atomic_store(&od_header->exited, 1);
    }
}
