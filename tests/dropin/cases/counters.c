/* ONDECK_STATS, against programs whose counts are known. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "counters"

static struct spawn child;
static struct monitor monitor;

PROGRAM(never_contend)
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    for (int i = 0; i < 10; i++) {
        CHECK_EQUAL(in_another_thread(step_lock, &monitor), 0);
        CHECK_EQUAL(step_trylock(&monitor), 0);
        SIGNAL(&monitor);
        BROADCAST(&monitor);
    }
}

CASE(fast_paths_count_nothing)
{
    static const char *const names[] = {
        "contended_acquires",   "slow_unlocks",    "parks",           "unparks",
        "futile_wakeups",       "spins_won",       "spins_failed",    "direct_handoffs",
        "responsible_rechecks", "timeouts",        "cond_waits",      "signals",
        "broadcasts",           "morphed_waiters", "forwarded_calls", "events_allocated",
        "events_in_use",        "events_recycled"};
    spawn_with_stats(&child, TOPIC "/never_contend", NULL);
    for (int i = 0; i < COUNT(names); i++) {
        set_context(names[i]);
        CHECK_EQUAL(counter(&child, names[i]), 0);
    }
}

enum {
    THREADS = 300 /* More than can have a block of counters each. */
};

static void block_threads(int count)
{
    static struct task tasks[THREADS];
    LOCK(&monitor);
    tasks_start_blocked(tasks, count, step_lock, &monitor);
    UNLOCK(&monitor);
    tasks_join(tasks, count);
}

PROGRAM(block_one_by_one)
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    for (int i = 0; i < THREADS; i++)
        block_threads(1);
}

CASE(exited_threads_are_counted)
{
    spawn_with_stats(&child, TOPIC "/block_one_by_one", NULL);
    CHECK_EQUAL(counter(&child, "contended_acquires"), THREADS);
    CHECK_RANGE(counter(&child, "parks"), THREADS / 2, THREADS * 100LL);
    CHECK_RANGE(counter(&child, "unparks"), 1, counter(&child, "parks"));
    CHECK_EQUAL(counter(&child, "events_in_use"), 0);
    CHECK_RANGE(counter(&child, "events_allocated"), 1, 2);
    CHECK_RANGE(counter(&child, "events_recycled"), THREADS / 2, THREADS);
}

PROGRAM(block_all_at_once)
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    block_threads(THREADS);
}

CASE(many_threads_at_once_are_counted)
{
    spawn_with_stats(&child, TOPIC "/block_all_at_once", "ONDECK_SPIN=off");
    CHECK_EQUAL(counter(&child, "contended_acquires"), THREADS);
    CHECK_RANGE(counter(&child, "events_allocated"), THREADS / 2, THREADS + 8);
    CHECK_EQUAL(counter(&child, "spins_won") + counter(&child, "spins_failed"), 0);
}

PROGRAM(wait_signal_and_time_out)
{
    struct task waiters[5];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    start_waiters(waiters, 5, &monitor);
    LOCK(&monitor);
    SIGNAL(&monitor);
    SIGNAL(&monitor);
    BROADCAST(&monitor);
    SIGNAL(&monitor);
    UNLOCK(&monitor);
    tasks_join(waiters, 5);
    monitor.patience = 200 * US;
    CHECK_EQUAL(step_timedwait(&monitor), ETIMEDOUT);
    LOCK(&monitor);
    CHECK_EQUAL(step_timedlock(&monitor), ETIMEDOUT);
}

CASE(condvar_calls_and_timeouts)
{
    spawn_with_stats(&child, TOPIC "/wait_signal_and_time_out", NULL);
    CHECK_EQUAL(counter(&child, "cond_waits"), 6);
    CHECK_EQUAL(counter(&child, "signals"), 2);
    CHECK_EQUAL(counter(&child, "broadcasts"), 1);
    CHECK_RANGE(counter(&child, "morphed_waiters"), 1, 5);
    CHECK_EQUAL(counter(&child, "timeouts"), 2);
}

PROGRAM(exit_with_threads_blocked)
{
    static struct task tasks[3];
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    tasks_start_blocked(tasks, 3, step_lock, &monitor);
    fclose(stderr); /* As many programs do on their way out. */
}

CASE(living_threads_are_counted_and_stderr_may_be_closed)
{
    spawn_with_stats(&child, TOPIC "/exit_with_threads_blocked", NULL);
    CHECK_EQUAL(counter(&child, "contended_acquires"), 3);
    CHECK_EQUAL(counter(&child, "events_in_use"), 3);
}

PROGRAM(fork_after_contention)
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    block_threads(3);
    pid_t forked = fork_child();
    if (forked == 0)
        exit(0);
    await_success(forked);
    _exit(0); /* So the only report is the child's. */
}

CASE(forked_child_starts_from_zero)
{
    spawn_with_stats(&child, TOPIC "/fork_after_contention", NULL);
    CHECK_EQUAL(counter(&child, "contended_acquires"), 0);
    CHECK_EQUAL(counter(&child, "events_in_use"), 0);
}

/* The program holds the mutex but for an instant at a time, for many times the fairness limit. */
PROGRAM(starve_a_waiter)
{
    struct task waiter;
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    task_start_blocked(&waiter, lock_until_woken, &monitor);
    for (int i = 0; i < 50; i++) {
        UNLOCK(&monitor);
        LOCK(&monitor);
        sleep_for(2 * MS);
    }
    monitor.woken = true;
    UNLOCK(&monitor);
    CHECK_EQUAL(task_join(&waiter), 0);
}

CASE(fairness_sets_whether_the_mutex_is_handed_off)
{
    spawn_with_stats(&child, TOPIC "/starve_a_waiter", "ONDECK_FAIRNESS=60us");
    CHECK(counter(&child, "direct_handoffs") > 0);
    spawn_with_stats(&child, TOPIC "/starve_a_waiter", "ONDECK_FAIRNESS=off");
    CHECK_EQUAL(counter(&child, "direct_handoffs"), 0);
}
