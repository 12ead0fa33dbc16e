/* A waiter that a signal handler holds, or that never comes back, must not strand the others. */
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/stall.h"

#define TOPIC "frozen"

enum {
    WAITERS = 3
};

/* Which waiter is heir depends on the discipline, so each takes its turn. */
static const char *const victims[WAITERS] = {"first", "second", "third"};

/* The body is one trial, which returns how long the other waiters were held up. */
#define FROZEN_CASE(name)                                                                          \
    static int64_t name(unsigned victim);                                                          \
    static int64_t try_##name(const void *victim)                                                  \
    {                                                                                              \
        return name(*(const unsigned *)victim);                                                    \
    }                                                                                              \
    DEFINE_CASE(name, ROLE_SLEEPER, victims, EVERY(victims), victim)                               \
    {                                                                                              \
        expect_mostly_within(longest_hold_up(), try_##name, &victim);                              \
    }                                                                                              \
    static int64_t name(unsigned victim)

static struct monitor monitor;
static struct task tasks[WAITERS];

static int (*their_step)(void *);
static _Atomic int64_t kept_waiting; /* Of the waiters that have finished. */

static int take_step(void *m)
{
    int result = their_step(m);
    kept_waiting += time_kept_waiting(gettid());
    return result;
}

/* Unlocks, and returns how long the others then took, less everyone's wait for a processor. */
static int64_t let_others_finish(unsigned victim)
{
    kept_waiting = 0;
    int64_t time = -own_time();
    for (unsigned i = 0; i < WAITERS; i++)
        time += i != victim ? time_kept_waiting(tasks[i].tid) : 0;
    UNLOCK(&monitor);
    for (unsigned i = 0; i < WAITERS; i++)
        if (i != victim)
            CHECK_EQUAL(task_join(&tasks[i]), 0);
    return time + own_time() - kept_waiting;
}

static int64_t finish_around(unsigned victim)
{
    int64_t held_up = let_others_finish(victim);
    exercise(&monitor);
    thaw_all();
    CHECK_EQUAL(task_join(&tasks[victim]), 0);
    exercise(&monitor);
    monitor_destroy(&monitor);
    return held_up;
}

static void queue_waiters(int (*step)(void *))
{
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    LOCK(&monitor);
    their_step = step;
    tasks_start_blocked(tasks, WAITERS, take_step, &monitor);
}

FROZEN_CASE(queued_thread)
{
    queue_waiters(step_lock);
    task_freeze(&tasks[victim]);
    return finish_around(victim);
}

FROZEN_CASE(thread_queued_for_long)
{
    queue_waiters(step_timedlock);
    sleep_for(100 * MS);
    task_freeze(&tasks[victim]);
    return finish_around(victim);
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
    return finish_around(victim);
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
static int64_t longest_lock_in_a_stopped_world(const void *unused)
{
    (void)unused;
    freeze_after_heir_has_lost(0);
    for (int i = 1; i < WAITERS; i++)
        task_freeze(&tasks[i]);
    monitor.woken = true;
    int64_t longest = 0;
    for (int i = 0; i < 20; i++) {
        int64_t start = own_time();
        UNLOCK(&monitor);
        LOCK(&monitor);
        int64_t time = own_time() - start;
        longest = time > longest ? time : longest;
        sleep_for(1 * MS);
    }
    UNLOCK(&monitor);
    thaw_all();
    tasks_join(tasks, WAITERS);
    return longest;
}

SLEEPING_CASE(the_world_is_stopped)
{
    expect_mostly_within(longest_hold_up(), longest_lock_in_a_stopped_world, NULL);
}

FROZEN_CASE(condvar_waiter)
{
    static int (*const steps[WAITERS])(void *) = {step_wait, step_timedwait, step_clockwait};
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    for (int i = 0; i < WAITERS; i++) {
        their_step = steps[i];
        start_waiter(&tasks[i], take_step, &monitor);
    }
    task_freeze(&tasks[victim]);
    LOCK(&monitor);
    BROADCAST(&monitor);
    int64_t held_up = let_others_finish(victim);
    CHECK_EQUAL(step_trylock(&monitor), 0);
    thaw_all();
    CHECK_EQUAL(task_join(&tasks[victim]), 0);
    monitor_destroy(&monitor);
    return held_up;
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
    int64_t held_up = let_others_finish(victim);
    exercise(&monitor);
    return held_up;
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
