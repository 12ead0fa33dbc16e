/*
 * Seeded random stress: every call on a lock or a condvar, amid signals, cancellation, fork and
 * thread churn. The seed fixes each thread's choices; the kernel still chooses how they interleave.
 *
 * It runs in bouts of a few milliseconds, and after each lets all workers run dry. A lost wakeup
 * then has no later signal to hide behind, and shows as a stall or a hang.
 */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>

#include "tests/dropin/harness/memory.h"
#include "tests/dropin/stress/stress.h"

#define HANG (30 * SECOND)

enum {
    MOST_WORKERS = 16,
    WARM_UP_BOUTS = 20,
    SLACK_KIB = 256,
    RECORDER_INDEX_KIB = 2048
};

static struct worker workers[MOST_WORKERS];
static uint64_t seed, random_state;
static _Atomic int64_t bout_began;
static _Atomic long pauses; /* Of the whole machine, or so it seems: they excuse stalls. */
static long bouts, threads, signals, cancelled, forks;

static unsigned choose(unsigned bound)
{
    return random_below(&random_state, bound);
}

static int watch_for_hangs(void *unused)
{
    (void)unused;
    for (int64_t before; (before = now()) - bout_began < HANG;) {
        sleep_for(100 * MS);
        pauses += now() - before > 500 * MS;
    }
    for (struct worker *w = workers; w < workers + MOST_WORKERS; w++)
        if (w->check)
            fprintf(stderr, "thread %d is at %s\n", w->task.tid, *w->check);
    fail("hang in bout %ld of seed %" PRIu64, bouts, seed);
}

static void hire(struct worker *w, unsigned focus)
{
    *w = (struct worker){.random = (uint64_t)choose(UINT32_MAX) << 32 | choose(UINT32_MAX),
                         .focus = focus,
                         .archive_percent = bouts % 3 ? 2 : 90,
                         .operations_left = 1 + choose(4U << choose(9))};
    task_start(&w->task, work, w);
    threads++;
}

static void dismiss(struct worker *w)
{
    cancelled += task_join(&w->task) == TASK_CANCELLED;
    w->check = NULL;
}

static void disturb(struct worker *w)
{
    unsigned choice = choose(100);
    if (w->task.done) {
        dismiss(w);
        hire(w, w->focus);
    } else if (choice < 40) {
        pthread_kill(w->task.thread, SIGUSR1);
        signals++;
    } else if (choice < 50) {
        pthread_cancel(w->task.thread);
    } else if (choice < 51 && !under_qemu()) { /* It cannot fork among threads like these. */
        fork_and_contend(&random_state);
        forks++;
    }
}

static void run_bout(void)
{
    unsigned count = 2 + choose(choose(2) ? 3 : MOST_WORKERS - 1), focus = choose(STATIONS);
    bout_began = now();
    stopping = false;
    for (unsigned i = 0; i < count; i++)
        hire(&workers[i], focus);
    for (unsigned steps = choose(60); steps > 0; steps--) {
        sleep_for(choose(200000));
        disturb(&workers[choose(count)]);
    }
    stopping = true;
    /* Now, a signal that a cancelled waiter swallowed would be among the last. */
    for (unsigned i = 0; i < count; i++)
        if (choose(4) == 0)
            pthread_cancel(workers[i].task.thread);
    for (unsigned i = 0; i < count; i++)
        dismiss(&workers[i]);
    bouts++;
}

static void report(int64_t elapsed)
{
    printf("%5.0f s: %ld operations, %ld threads, %ld signals, %ld cancelled, %ld forks, "
           "%ld stalls, %ld pauses, %ld KiB\n",
           (double)elapsed / SECOND, operations, threads, signals, cancelled, forks, stalls, pauses,
           anonymous_kib());
    fflush(stdout);
}

void stress(int64_t length, uint64_t chosen_seed, int64_t period)
{
    static struct task watchdog;
    seed = random_state = chosen_seed;
    stations_init();
    archives_init();
    handle_signal(SIGUSR1, lock_in_handler);
    int64_t start = now(), next_report = period;
    bout_began = start;
    task_start(&watchdog, watch_for_hangs, NULL);

    while (bouts < WARM_UP_BOUTS)
        run_bout();
    long warm_kib = anonymous_kib();
    for (int64_t elapsed; (elapsed = now() - start) < length; run_bout()) {
        if (elapsed >= next_report) {
            report(elapsed);
            next_report += period;
        }
    }
    report(now() - start);
    stations_audit();
    archives_audit();
    long most_kib = warm_kib + SLACK_KIB + (recording() ? RECORDER_INDEX_KIB : 0);
    if (!under_qemu() && anonymous_kib() > most_kib)
        fail("memory grew from %ld KiB to %ld KiB", warm_kib, anonymous_kib());
}
