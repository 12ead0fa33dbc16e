#include "preload/command/record/window.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/watch.h"
#include "preload/command/launch/program.h"
#include "preload/command/launch/signals.h"

#define TICK_NS 50e6
/* The window's end is kept only this far ahead, so that it soon closes if ondeck is killed. */
#define LEASE_NS 2e9

/* A command that was killed leaves its PID behind, and a lease that runs out. */
static bool reserve(struct segment *segment, pid_t pid)
{
    struct od_rec_window *window = &segment->header->window;
    uint32_t asker = window->asker;
    bool is_taken = asker && (double)window->until_ns > now_ns();
    if (is_taken || !atomic_compare_exchange_strong(&window->asker, &asker, (uint32_t)getpid())) {
        print_error("cannot record process %d: another ondeck record (%u) is doing so", pid, asker);
        return false;
    }
    return true;
}

static void release(struct segment *segment)
{
    atomic_compare_exchange_strong(&segment->header->window.asker, &(uint32_t){(uint32_t)getpid()},
                                   0);
}

/* False if a signal says to stop. */
static bool rest(double ns)
{
    int number = await_signal(fmax(fmin(ns, TICK_NS), 0)).si_signo;
    return !number || number == SIGCHLD || number == SIGCONT;
}

/* Returns when it ended. */
static double keep_open(struct segment *segment, pid_t pid, double end_ns)
{
    struct od_rec_window *window = &segment->header->window;
    for (double lease_ns = (double)window->until_ns;;) {
        bool goes_on = rest(end_ns - now_ns());
        double now = now_ns();
        if (now >= lease_ns) {
            if (lease_ns < end_ns)
                print_warning("the window closed early, as ondeck was stopped");
            return lease_ns;
        }
        if (!segment_is_in_use(segment)) {
            print_note("process %d has ended or called exec", pid);
            return now;
        }
        if (!goes_on)
            return now;
        lease_ns = fmin(now + LEASE_NS, end_ns);
        window->until_ns = (uint64_t)lease_ns;
    }
}

bool window_record(struct segment *segment, pid_t pid, struct span span, const char *folder)
{
    for (double start_ns = now_ns() + span.delay_ns; now_ns() < start_ns;) {
        if (!rest(start_ns - now_ns())) {
            print_error("stopped before the window had begun");
            return false;
        }
    }
    if (!reserve(segment, pid))
        return false;
    struct od_rec_window *window = &segment->header->window;
    double from_ns = now_ns(),
           end_ns = span.duration_ns > 0 ? from_ns + span.duration_ns : INFINITY;
    window->from_ns = (uint64_t)from_ns;
    window->until_ns = (uint64_t)fmin(from_ns + LEASE_NS, end_ns);
    window->request++;
    if (span.duration_ns > 0)
        print_note("recording process %d for %s", pid, figure_time(span.duration_ns).text);
    else
        print_note("recording process %d until Ctrl-C", pid);

    struct futex_watch *watch = futex_watch_start(folder, pid);
    uint64_t until_ns = (uint64_t)keep_open(segment, pid, end_ns);
    bool is_own = window->asker == (uint32_t)getpid();
    if (is_own)
        window->until_ns = until_ns;
    else
        print_error("another ondeck record has taken over process %d", pid);
    char *path = text_format("%s/%d-0" OD_REC_SUFFIX, folder, pid);
    bool saved = is_own && segment_save(segment, path, until_ns);
    free(path);
    futex_watch_stop(watch);
    release(segment);
    return saved;
}
