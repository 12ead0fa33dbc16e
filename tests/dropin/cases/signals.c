/* Signal handlers that interrupt a blocked thread, and that take mutexes themselves. */
#include <signal.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "signals"

static const char *const step_names[] = {"lock", "timedlock", "clocklock",
                                         "wait", "timedwait", "clockwait"};
static int (*const steps[])(void *) = {step_lock, step_timedlock, step_clocklock,
                                       step_wait, step_timedwait, step_clockwait};

enum {
    FIRST_WAIT = 3,
    TIMED_STEPS = 0x3f & ~(1 | 1 << FIRST_WAIT),
    DEEPEST = 12
};

static struct monitor outer, inner[DEEPEST];
static atomic_int entered, left;

/* Leaves the task blocked in the step, and the outer mutex held by the caller. */
static void block_in(struct task *task, unsigned step)
{
    monitor_init(&outer, DEFAULT, COND_DEFAULT);
    if (step >= FIRST_WAIT)
        start_waiter(task, steps[step], &outer);
    LOCK(&outer);
    if (step < FIRST_WAIT)
        task_start_blocked(task, steps[step], &outer);
}

static void release(void)
{
    SIGNAL(&outer);
    UNLOCK(&outer);
}

static void interrupt(struct task *task, int signal_number)
{
    int before = entered;
    pthread_kill(task->thread, signal_number);
    AWAIT(entered > before);
    task_await_blocked(task);
}

static void count(int signal_number)
{
    (void)signal_number;
    entered++;
}

CASE_FOR(no_call_returns_eintr, step_names, step)
{
    struct task task;
    handle_signal(SIGUSR1, count);
    block_in(&task, step);
    for (int i = 0; i < 5; i++)
        interrupt(&task, SIGUSR1);
    UNLOCK(&outer);
    if (step >= FIRST_WAIT) { /* Nor does a wait end without its signal. */
        sleep_for(2 * MS);
        CHECK_EQUAL(outer.woken, 0);
        SIGNAL(&outer);
    }
    CHECK_EQUAL(task_join(&task), 0);
}

DEFINE_CASE(deadline_survives_interruptions, ROLE_CASE, step_names, TIMED_STEPS, step)
{
    struct task task;
    handle_signal(SIGUSR1, count);
    monitor_init(&outer, DEFAULT, COND_DEFAULT);
    outer.patience = 20 * MS;
    if (step < FIRST_WAIT)
        LOCK(&outer);
    int64_t start = now();
    task_start(&task, steps[step], &outer);
    AWAIT((pthread_kill(task.thread, SIGUSR1), task.done));
    CHECK(now() - start >= 19 * MS);
    CHECK_EQUAL(task_join(&task), ETIMEDOUT);
}

static void lock_inner(int signal_number)
{
    int saved = errno;
    entered++;
    CHECK_EQUAL(step_lock(&inner[signal_number - SIGRTMIN]), 0);
    left++;
    errno = saved;
}

static void nest_handlers(struct task *task, int depth)
{
    for (int i = 0; i < depth; i++) {
        monitor_init(&inner[i], DEFAULT, COND_DEFAULT);
        handle_signal(SIGRTMIN + i, lock_inner);
        LOCK(&inner[i]);
        interrupt(task, SIGRTMIN + i);
    }
}

CASE_FOR(handler_blocks_on_another_mutex, step_names, step)
{
    struct task task;
    block_in(&task, step);
    nest_handlers(&task, 1);
    UNLOCK(&inner[0]);
    AWAIT(left == 1);
    task_await_blocked(&task);
    release();
    CHECK_EQUAL(task_join(&task), 0);
}

/* The outer wakeup comes while the handler is parked, and must be neither taken nor lost by it. */
CASE_FOR(outer_wakeup_during_the_handler, step_names, step)
{
    struct task task;
    block_in(&task, step);
    nest_handlers(&task, 1);
    release();
    task_await_blocked(&task);
    CHECK_EQUAL(left, 0);
    UNLOCK(&inner[0]);
    CHECK_EQUAL(task_join(&task), 0);
}

CASE(handlers_nest_deeply)
{
    struct task task;
    block_in(&task, FIRST_WAIT);
    nest_handlers(&task, DEEPEST);
    release();
    for (int i = 0; i < DEEPEST; i++)
        UNLOCK(&inner[i]);
    CHECK_EQUAL(task_join(&task), 0);
    CHECK_EQUAL(left, DEEPEST);
}

static void lock_outer(int signal_number)
{
    (void)signal_number;
    int saved = errno;
    entered++;
    CHECK_EQUAL(step_lock(&outer), 0);
    errno = saved;
}

static const char *const interrupted[] = {"lock", "wait", "signalled_wait"};

/* The thread is then twice in one queue, and only its inner place can move. */
DEFINE_CASE(handler_takes_the_awaited_mutex, ROLE_SLEEPER, interrupted, EVERY(interrupted), what)
{
    struct task task;
    handle_signal(SIGUSR1, lock_outer);
    block_in(&task, what == 0 ? 0 : FIRST_WAIT);
    if (what == 2) {
        SIGNAL(&outer);
        sleep_for(5 * MS);
        task_await_blocked(&task);
    }
    interrupt(&task, SIGUSR1);
    release();
    CHECK_EQUAL(task_join(&task), 0);
}

static void linger_in_inner(int signal_number)
{
    (void)signal_number;
    int saved = errno;
    LOCK(&inner[0]);
    int updates = inner[0].woken;
    if (updates % 4 == 0)
        sleep_for(20 * US);
    inner[0].woken = updates + 1;
    UNLOCK(&inner[0]);
    left++;
    errno = saved;
}

static atomic_bool calm;

static int storm(void *argument)
{
    struct crowd *crowd = argument;
    while (!calm) {
        LOCK(&inner[0]); /* So a handler may be waiting for a thread that is in a wait. */
        for (int i = 0; i < crowd->size; i++)
            pthread_kill(crowd->tasks[i].thread, SIGUSR1);
        CHECK_EQUAL(step_timedwait(&inner[1]), ETIMEDOUT);
        UNLOCK(&inner[0]);
        sleep_for(200 * US);
    }
    return 0;
}

/* Handlers land anywhere, inside the library's own locks too, and contend with one another. */
DEFINE_CASE(handlers_lock_in_the_middle_of_anything, ROLE_CASE, cond_kind_names,
            KIND(COND_DEFAULT) | KIND(COND_SHARED), kind)
{
    struct task stormer;
    struct crowd crowd = {.monitor = &outer, .size = 4, .rounds = 800};
    monitor_init(&outer, DEFAULT, kind);
    monitor_init(&inner[0], DEFAULT, kind);
    monitor_init(&inner[1], DEFAULT, kind);
    inner[1].patience = 20 * US;
    handle_signal(SIGUSR1, linger_in_inner);
    crowd_gather(&crowd);
    task_start(&stormer, storm, &crowd);
    AWAIT(left > 0);
    crowd_work(&crowd);
    calm = true;
    CHECK_EQUAL(task_join(&stormer), 0);
    crowd_dismiss(&crowd);
    CHECK_EQUAL(inner[0].woken, left);
}

/* A negative time needs no system call, so the thread is nearly always setting a wait up. */
static int time_out_until_calm(void *monitor)
{
    struct monitor *m = monitor;
    while (!calm) {
        LOCK(m);
        EXPECT(pthread_cond_timedwait(&m->cond, &m->mutex, &(struct timespec){-1, 0}), ETIMEDOUT);
        UNLOCK(m);
    }
    return 0;
}

/* Two threads wait on unrelated process-shared condvars, and a handler in one takes the other's
 * mutex. Nothing of the library's may tie the two waits together. */
CASE(handler_locks_amid_waits_on_shared_condvars)
{
    struct task interrupted_task, other;
    monitor_init(&outer, DEFAULT, COND_SHARED);
    monitor_init(&inner[0], DEFAULT, COND_SHARED);
    handle_signal(SIGUSR1, linger_in_inner);
    task_start(&interrupted_task, time_out_until_calm, &outer);
    task_start(&other, time_out_until_calm, &inner[0]);
    for (int i = 0; i < 300; i++) {
        pthread_kill(interrupted_task.thread, SIGUSR1);
        sleep_for(100 * US);
    }
    calm = true;
    CHECK_EQUAL(task_join(&interrupted_task), 0);
    CHECK_EQUAL(task_join(&other), 0);
}
