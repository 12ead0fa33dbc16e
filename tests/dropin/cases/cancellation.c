/* Condvar waits are cancellation points that relock first; locking is not one. */
#include <sched.h>
#include <signal.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "cancellation"

/* Each wait step has a clean-up handler, which checks that it holds the mutex and unlocks it. */
MONITOR_CASE(wait_relocks_before_cleanup, ALL_KINDS)
{
    struct task waiters[3];
    start_waiters(waiters, 3, m);
    for (int i = 0; i < 3; i++) {
        struct task *waiter = &waiters[(i + 1) % 3]; /* The middle, the last, the only. */
        pthread_cancel(waiter->thread);
        CHECK_EQUAL(task_join(waiter), TASK_CANCELLED);
    }
    CHECK_EQUAL(step_trylock(m), 0);
}

MONITOR_CASE(cleanup_waits_for_the_holder, MAIN_KINDS)
{
    struct task waiters[3];
    start_waiters(waiters, 3, m);
    LOCK(m);
    for (int i = 0; i < 3; i++)
        pthread_cancel(waiters[i].thread);
    sleep_for(2 * MS);
    CHECK(is_mine(&m->mutex));
    UNLOCK(m);
    for (int i = 0; i < 3; i++)
        CHECK_EQUAL(task_join(&waiters[i]), TASK_CANCELLED);
}

static int (*pending_step)(void *);

static int step_with_cancel_pending(void *monitor)
{
    pthread_cancel(pthread_self());
    return pending_step(monitor);
}

MONITOR_CASE(pending_cancel_acts_in_wait, MAIN_KINDS)
{
    static int (*const steps[])(void *) = {step_wait, step_timedwait, step_clockwait};
    for (int i = 0; i < 2 * COUNT(steps); i++) {
        pending_step = steps[i % COUNT(steps)];
        m->patience = i < COUNT(steps) ? HOUR : -1 * MS;
        CHECK_EQUAL(in_another_thread(step_with_cancel_pending, m), TASK_CANCELLED);
    }
}

static int make_every_other_call(void *monitor)
{
    struct monitor *m = monitor;
    CHECK_EQUAL(step_lock(m), 0);
    CHECK_EQUAL(step_trylock(m), 0);
    SIGNAL(m);
    BROADCAST(m);
    return 0;
}

MONITOR_CASE(locking_is_no_cancellation_point, MAIN_KINDS)
{
    static int (*const steps[])(void *) = {step_lock, step_timedlock, step_clocklock};
    for (int i = 0; i < COUNT(steps); i++) {
        struct task early, late;
        pending_step = steps[i];
        LOCK(m);
        task_start_blocked(&early, step_with_cancel_pending, m);
        task_start_blocked(&late, steps[i], m);
        pthread_cancel(late.thread);
        task_await_blocked(&late);
        UNLOCK(m);
        CHECK_EQUAL(task_join(&early), 0);
        CHECK_EQUAL(task_join(&late), 0);
    }
    struct task waiters[2];
    start_waiters(waiters, 2, m);
    pending_step = make_every_other_call;
    CHECK_EQUAL(in_another_thread(step_with_cancel_pending, m), 0);
    tasks_join(waiters, 2);
}

static int wait_uncancellably(void *monitor)
{
    int state, type;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    CHECK_EQUAL(step_wait(monitor), 0);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    CHECK_EQUAL(type, PTHREAD_CANCEL_DEFERRED);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &state);
    CHECK_EQUAL(state, PTHREAD_CANCEL_DISABLE);
    pthread_testcancel();
    return 0;
}

MONITOR_CASE(disabled_cancel_stays_pending, KIND(DEFAULT) | KIND(SHARED))
{
    struct task waiter;
    start_waiter(&waiter, wait_uncancellably, m);
    pthread_cancel(waiter.thread);
    sleep_for(2 * MS);
    CHECK_EQUAL(m->woken, 0);
    SIGNAL(m);
    CHECK_EQUAL(task_join(&waiter), TASK_CANCELLED);
    CHECK_EQUAL(m->woken, 1);
}

MONITOR_CASE(wait_keeps_the_cancel_type, KIND(DEFAULT))
{
    static const int types[] = {PTHREAD_CANCEL_ASYNCHRONOUS, PTHREAD_CANCEL_DEFERRED};
    m->patience = 300 * US;
    for (int i = 0; i < COUNT(types); i++) {
        int type;
        pthread_setcanceltype(types[i], NULL);
        CHECK_EQUAL(step_timedwait(m), ETIMEDOUT);
        pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
        CHECK_EQUAL(type, types[i]);
    }
}

/* The victim either returns from its wait with the signal, or leaves it for the other waiter. */
MONITOR_CASE(cancelled_waiter_swallows_no_signal, KIND(DEFAULT) | KIND(SHARED))
{
    for (int round = 0; round < 16; round++) {
        struct task waiters[2];
        int victim = round % 4 == 3, before = m->woken;
        bool held = round & 4, signal_first = round & 8;
        start_waiters(waiters, 2, m);
        if (held)
            LOCK(m);
        if (signal_first)
            SIGNAL(m);
        pthread_cancel(waiters[victim].thread);
        spin_for(15 * US * (round % 4));
        if (!signal_first)
            SIGNAL(m);
        if (held) {
            sleep_for(200 * US);
            UNLOCK(m);
        }
        task_join(&waiters[victim]);
        AWAIT(m->woken > before);
        SIGNAL(m);
        CHECK_EQUAL(task_join(&waiters[!victim]), 0);
    }
}

static void check_and_unlock(void *monitor)
{
    struct monitor *m = monitor;
    CHECK(is_mine(&m->mutex));
    UNLOCK(m);
}

static int wait_asynchronously(void *monitor)
{
    struct monitor *m = monitor;
    LOCK(m);
    pthread_cleanup_push(check_and_unlock, m);
    /* NOLINTNEXTLINE(cert-pos47-c): the case is about this type */
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    for (m->waiting = 1;;)
        WAIT(m);
    pthread_cleanup_pop(0);
    return 0;
}

/* Undefined in POSIX, and common in old code. The cancellation comes while the waiter may spin. */
CASE(asynchronous_cancel_in_wait)
{
    for (int i = 0; i < 50; i++) {
        struct monitor m;
        struct task waiter;
        monitor_init(&m, ERRORCHECK, COND_DEFAULT);
        task_start(&waiter, wait_asynchronously, &m);
        while (!m.waiting || step_trylock(&m) != 0)
            sched_yield();
        pthread_cancel(waiter.thread);
        CHECK_EQUAL(task_join(&waiter), TASK_CANCELLED);
        monitor_destroy(&m);
    }
}

/* The signal that glibc cancels with. Its own calls refuse to block it. */
static const uint64_t cancel_signal = UINT64_C(1) << (__SIGRTMIN - 1);
static atomic_bool delivered, in_protected_section;

static void let_cancel_signal_in(int signal_number, siginfo_t *info, void *context)
{
    (void)signal_number, (void)info;
    *(uint64_t *)&((ucontext_t *)context)->uc_sigmask &= ~cancel_signal;
    delivered = true;
}

static int wait_then_disable_cancel(void *monitor)
{
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &cancel_signal, NULL, sizeof cancel_signal);
    step_wait(monitor);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    in_protected_section = true;
    while (!delivered)
        sleep_for(50 * MS);
    in_protected_section = false;
    return 0;
}

/* A cancellation is sent to a waiter, and is slow to arrive: it may end the wait, or stay pending,
 * but must not strike once the thread has gone on and disabled cancellation. */
CASE(in_flight_when_the_wait_ends)
{
    skip_under_qemu("the emulator renumbers the cancellation signal");
    struct monitor m;
    struct task waiter;
    struct sigaction action = {.sa_sigaction = let_cancel_signal_in, .sa_flags = SA_SIGINFO};
    CHECK(sigaction(SIGUSR1, &action, NULL) == 0);
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    start_waiter(&waiter, wait_then_disable_cancel, &m);
    pthread_cancel(waiter.thread);
    SIGNAL(&m);
    sleep_for(20 * MS);
    pthread_kill(waiter.thread, SIGUSR1);
    task_join(&waiter);
    CHECK(!in_protected_section);
    monitor_destroy(&m);
}

static void unlock_last_level(void *monitor)
{
    CHECK_EQUAL(only_unlock(monitor), 0);
    CHECK_EQUAL(only_unlock(monitor), EPERM);
}

static int wait_inside_a_level(void *monitor)
{
    CHECK_EQUAL(only_lock(monitor), 0);
    pthread_cleanup_push(unlock_last_level, monitor);
    step_wait(monitor);
    pthread_cleanup_pop(0);
    return 0;
}

MONITOR_CASE(recursion_depth_is_restored, KIND(RECURSIVE))
{
    struct task waiter;
    task_start_blocked(&waiter, wait_inside_a_level, m);
    pthread_cancel(waiter.thread);
    CHECK_EQUAL(task_join(&waiter), TASK_CANCELLED);
}

static int lock_cancellably(void *monitor)
{
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    return step_lock(monitor);
}

/* POSIX leaves this undefined; on glibc the thread just goes, and the mutex is none the worse. */
SLEEPING_CASE(asynchronous_cancel_in_lock)
{
    struct monitor m;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    for (int victim = 0; victim < 2; victim++) {
        struct task tasks[2];
        LOCK(&m);
        tasks_start_blocked(tasks, 2, lock_cancellably, &m);
        pthread_cancel(tasks[victim].thread);
        CHECK_EQUAL(task_join(&tasks[victim]), TASK_CANCELLED);
        UNLOCK(&m);
        CHECK_EQUAL(task_join(&tasks[!victim]), 0);
        exercise(&m);
    }
    monitor_destroy(&m);
}
