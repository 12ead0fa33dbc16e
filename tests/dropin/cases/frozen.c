/* A waiter that a signal handler holds, or that never comes back, must not strand the others. */
#include <setjmp.h>
#include <signal.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "frozen"

#define ABOUT_A_SECOND (4 * SECOND) /* With room for a busy machine. */

enum {
    WAITERS = 3
};

/* Which waiter is heir depends on the discipline, so each takes its turn. */
static const char *const victims[WAITERS] = {"first", "second", "third"};

#define FROZEN_CASE(name) DEFINE_CASE(name, ROLE_SLEEPER, victims, EVERY(victims), victim)

static struct monitor monitor;
static struct task tasks[WAITERS];

static void expect_others_to_finish(unsigned victim, int64_t start)
{
    for (unsigned i = 0; i < WAITERS; i++)
        if (i != victim)
            CHECK_EQUAL(task_join(&tasks[i]), 0);
    CHECK_RANGE(now() - start, 0, ABOUT_A_SECOND);
}

static void finish_around(unsigned victim)
{
    int64_t start = now();
    UNLOCK(&monitor);
    expect_others_to_finish(victim, start);
    exercise(&monitor);
    thaw_all();
    CHECK_EQUAL(task_join(&tasks[victim]), 0);
    exercise(&monitor);
    monitor_destroy(&monitor);
}

static void queue_waiters(int (*step)(void *))
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    tasks_start_blocked(tasks, WAITERS, step, &monitor);
}

FROZEN_CASE(queued_thread)
{
    queue_waiters(step_lock);
    task_freeze(&tasks[victim]);
    finish_around(victim);
}

FROZEN_CASE(thread_queued_for_long)
{
    queue_waiters(step_timedlock);
    sleep_for(1500 * MS);
    task_freeze(&tasks[victim]);
    finish_around(victim);
}

/* Unlocking and relocking at once leaves an heir that has lost, and that soon is overdue. */
static void freeze_after_heir_has_lost(unsigned victim)
{
    queue_waiters(lock_until_woken);
    for (int i = 0; i < 2; i++) {
        UNLOCK(&monitor);
        LOCK(&monitor);
        sleep_for(5 * MS);
    }
    for (int i = 0; i < WAITERS; i++)
        task_await_blocked(&tasks[i]);
    task_freeze(&tasks[victim]);
}

FROZEN_CASE(heir)
{
    freeze_after_heir_has_lost(victim);
    monitor.woken = true;
    finish_around(victim);
}

/* Nobody runs to take the mutex, so it is free, whomever it is meant for. */
CASE(trylock_succeeds_past_frozen_waiters)
{
    freeze_after_heir_has_lost(0);
    for (int i = 1; i < WAITERS; i++)
        task_freeze(&tasks[i]);
    monitor.woken = true;
    for (int i = 0; i < 6; i++) {
        struct timespec past = {0};
        UNLOCK(&monitor);
        OK(i % 2 ? pthread_mutex_timedlock(&monitor.mutex, &past)
                 : pthread_mutex_trylock(&monitor.mutex));
        sleep_for(2 * MS);
    }
    UNLOCK(&monitor);
    thaw_all();
    tasks_join(tasks, WAITERS);
}

/* A collector stops every thread but its own, and then takes locks that none of them holds. */
SLEEPING_CASE(the_world_is_stopped)
{
    freeze_after_heir_has_lost(0);
    for (int i = 1; i < WAITERS; i++)
        task_freeze(&tasks[i]);
    monitor.woken = true;
    int64_t start = now();
    for (int i = 0; i < 100; i++) {
        UNLOCK(&monitor);
        LOCK(&monitor);
        sleep_for(1 * MS);
    }
    CHECK_RANGE(now() - start, 0, 2 * ABOUT_A_SECOND);
    UNLOCK(&monitor);
    thaw_all();
    tasks_join(tasks, WAITERS);
}

FROZEN_CASE(condvar_waiter)
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    start_waiters(tasks, WAITERS, &monitor);
    task_freeze(&tasks[victim]);
    int64_t start = now();
    LOCK(&monitor);
    BROADCAST(&monitor);
    UNLOCK(&monitor);
    expect_others_to_finish(victim, start);
    CHECK_EQUAL(step_trylock(&monitor), 0);
    thaw_all();
    CHECK_EQUAL(task_join(&tasks[victim]), 0);
    monitor_destroy(&monitor);
}

static __thread sigjmp_buf escape;

static void jump_out(int signal_number)
{
    siglongjmp(escape, signal_number);
}

static int lock_or_escape(void *m)
{
    return sigsetjmp(escape, 1) ? EINTR : step_lock(m);
}

/* An alarm that jumps out of a lock is undefined in POSIX, and harmless on glibc. */
FROZEN_CASE(thread_that_jumps_out_of_lock)
{
    handle_signal(SIGUSR1, jump_out);
    queue_waiters(lock_or_escape);
    pthread_kill(tasks[victim].thread, SIGUSR1);
    CHECK_EQUAL(task_join(&tasks[victim]), EINTR);
    int64_t start = now();
    UNLOCK(&monitor);
    expect_others_to_finish(victim, start);
    exercise(&monitor);
}

static int wait_or_escape(void *argument)
{
    struct monitor *m = argument;
    if (!sigsetjmp(escape, 1)) {
        LOCK(m);
        for (m->waiting++;;)
            WAIT(m);
    }
    UNLOCK(m);
    pthread_exit(NULL); /* It would run a clean-up handler that the jump had left behind. */
}

/* glibc's longjmp takes the thread off the condvar, and locks the mutex again. */
MONITOR_CASE(thread_that_jumps_out_of_wait, KIND(ERRORCHECK))
{
    struct task jumper, next;
    handle_signal(SIGUSR1, jump_out);
    start_waiter(&jumper, wait_or_escape, m);
    pthread_kill(jumper.thread, SIGUSR1);
    CHECK_EQUAL(task_join(&jumper), 0);
    start_waiter(&next, step_wait, m);
    SIGNAL(m);
    CHECK_EQUAL(task_join(&next), 0);
}
