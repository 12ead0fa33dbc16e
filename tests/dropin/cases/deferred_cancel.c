/* Since glibc 2.41, a thread's cancellation stays deferred while it is blocked. */
#include <gnu/libc-version.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "deferred_cancel"

static struct monitor monitor, inner;
static atomic_bool entered, may_leave, left;

/* The library goes by the version, so on an older glibc the case runs again under a newer name. */
static void run_as_on_2_41(const char *name)
{
    if (strverscmp(gnu_get_libc_version(), "2.41") >= 0)
        return;
    if (!library_path())
        skip("this glibc cancels a blocked thread asynchronously");
    char preload[8192];
    snprintf(preload, sizeof preload, "%s:%s", library_path(), wrapper_path("version"));
    spawn_in_place(&(struct spawn){.program = name, .preload = preload});
}

#define DEFERRED_CASE(name)                                                                        \
    static void deferred_##name(void);                                                             \
    CASE(name)                                                                                     \
    {                                                                                              \
        run_as_on_2_41(TOPIC "/" #name);                                                           \
        monitor_init(&monitor, ERRORCHECK, COND_DEFAULT);                                          \
        deferred_##name();                                                                         \
    }                                                                                              \
    static void deferred_##name(void)

static void cancel_and_join(struct task *task)
{
    CHECK_EQUAL(pthread_cancel(task->thread), 0);
    CHECK_EQUAL(task_join(task), TASK_CANCELLED);
}

DEFERRED_CASE(every_wait_is_woken)
{
    static int (*const steps[])(void *) = {step_wait, step_timedwait, step_clockwait};
    struct task waiters[COUNT(steps)];
    for (int i = 0; i < COUNT(steps); i++)
        start_waiter(&waiters[i], steps[i], &monitor);
    for (int i = 0; i < COUNT(steps); i++)
        cancel_and_join(&waiters[i]);
    CHECK_EQUAL(monitor.woken, 0);
}

DEFERRED_CASE(as_the_wait_begins)
{
    for (int i = 0; i < 300; i++) {
        struct task waiter;
        task_start(&waiter, step_wait, &monitor);
        while (monitor.waiting == i)
            sched_yield();
        spin_for(i % 100 * US);
        cancel_and_join(&waiter);
    }
}

static void linger(int signal_number)
{
    (void)signal_number;
    for (entered = true; !may_leave;)
        sched_yield();
    left = true;
}

static void cancel_during(void (*handler)(int))
{
    struct task waiter;
    /* A sleep that restarts is the harder case: glibc 2.41 then misses the cancellation. */
    int flags = library_path() ? SA_RESTART : 0;
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
    start_waiter(&waiter, step_wait, &monitor);
    pthread_kill(waiter.thread, SIGUSR1);
    AWAIT(entered);
    if (handler != linger)
        task_await_blocked(&waiter);
    CHECK_EQUAL(pthread_cancel(waiter.thread), 0);
    sleep_for(10 * MS);
    may_leave = true;
    CHECK_EQUAL(step_lock(&inner), 0);
    SIGNAL(&inner);
    CHECK_EQUAL(task_join(&waiter), TASK_CANCELLED);
    CHECK(left);
}

DEFERRED_CASE(handler_runs_to_its_end)
{
    monitor_init(&inner, DEFAULT, COND_DEFAULT);
    cancel_during(linger);
}

static void wait_with_cancel_disabled(int signal_number)
{
    (void)signal_number;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    LOCK(&inner);
    for (entered = true; !may_leave;)
        WAIT(&inner);
    UNLOCK(&inner);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    left = true;
}

DEFERRED_CASE(during_a_handlers_own_wait)
{
    monitor_init(&inner, DEFAULT, COND_DEFAULT);
    cancel_during(wait_with_cancel_disabled);
}

static int time_out_with_cancel_pending(void *unused)
{
    (void)unused;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    pthread_cancel(pthread_self());
    monitor.patience = 20 * MS;
    int64_t start = now();
    CHECK_EQUAL(step_timedwait(&monitor), ETIMEDOUT);
    CHECK(now() - start >= monitor.patience);
    return 0;
}

DEFERRED_CASE(disabled_leaves_the_deadline_alone)
{
    CHECK_EQUAL(in_another_thread(time_out_with_cancel_pending, NULL), 0);
}

static sigjmp_buf out_of_the_wait;

static void jump(int signal_number)
{
    (void)signal_number;
    siglongjmp(out_of_the_wait, 1);
}

static int type_after_a_jump(void *type)
{
    if (!sigsetjmp(out_of_the_wait, true)) {
        pthread_setcanceltype(*(const int *)type, NULL);
        LOCK(&monitor);
        for (monitor.waiting++;;)
            WAIT(&monitor);
    }
    int found;
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &found);
    UNLOCK(&monitor);
    return found;
}

DEFERRED_CASE(siglongjmp_leaves_the_type_alone)
{
    int types[] = {PTHREAD_CANCEL_DEFERRED, PTHREAD_CANCEL_ASYNCHRONOUS};
    handle_signal(SIGUSR1, jump);
    for (int i = 0; i < COUNT(types); i++) {
        struct task waiter;
        task_start(&waiter, type_after_a_jump, &types[i]);
        AWAIT(monitor.waiting > i);
        task_await_blocked(&waiter);
        pthread_kill(waiter.thread, SIGUSR1);
        CHECK_EQUAL(task_join(&waiter), types[i]);
    }
}
