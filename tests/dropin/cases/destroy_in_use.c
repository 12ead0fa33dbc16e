/* A static condvar is destroyed at exit, while a detached thread goes on waiting on it. */
#include "tests/dropin/harness/monitor.h"

#define TOPIC "destroy_in_use"

static struct monitor monitor;
static struct task destroyer;

static int destroy(void *m)
{
    return CALL(pthread_cond_destroy(&((struct monitor *)m)->cond));
}

/* The destroy is under way, unless the machine is so busy that the wait has ended first. */
static void start_destroyer(void)
{
    task_start(&destroyer, destroy, &monitor);
    AWAIT(destroyer.done || task_is_blocked(&destroyer));
}

/* It may have to wait for a processor, but for nothing else. An emulator has sleeps of its own. */
static void expect_destroyer_woken(void)
{
    for (; !destroyer.done && !under_qemu(); sleep_for(200 * US))
        CHECK(!task_is_blocked(&destroyer));
    CHECK_EQUAL(task_join(&destroyer), 0);
}

static const char *const endings[] = {"timeout", "cancellation", "signal"};

/* Were it to poll, it would be found asleep, and would miss a thread that soon waits again. */
DEFINE_CASE(returns_when_the_last_waiter_leaves, ROLE_SLEEPER, endings, EVERY(endings), ending)
{
    struct task waiter;
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    monitor.patience = ending == 0 ? 300 * MS : HOUR;
    start_waiter(&waiter, step_timedwait, &monitor);
    start_destroyer();
    if (ending != 0) {
        sleep_for(300 * MS);
        CHECK(!destroyer.done);
        OK(ending == 1 ? pthread_cancel(waiter.thread) : pthread_cond_signal(&monitor.cond));
    }
    CHECK_EQUAL(task_join(&waiter), ending == 0 ? ETIMEDOUT : ending == 1 ? TASK_CANCELLED : 0);
    expect_destroyer_woken();
}

static atomic_int ticks;
static atomic_bool over;

static int tick(void *gap)
{
    while (!over) {
        LOCK(&monitor);
        monitor.waiting++;
        int result = wait_for(&monitor, 50 * MS);
        CHECK(result == 0 || result == ETIMEDOUT);
        UNLOCK(&monitor);
        ticks++;
        if (*(int64_t *)gap)
            sleep_for(*(int64_t *)gap);
    }
    return 0;
}

static const char *const gaps[] = {"after_some_work", "at_once"};

DEFINE_CASE(by_a_thread_that_waits_again, ROLE_SLEEPER, gaps, EVERY(gaps), at_once)
{
    if (at_once && !library_path())
        skip("glibc's destroy has to be lucky");
    struct task ticker;
    int64_t gap = at_once ? 0 : 5 * MS;
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    task_start(&ticker, tick, &gap);
    AWAIT(monitor.waiting);
    start_destroyer();
    int first = ticks;
    AWAIT(destroyer.done || ticks >= first + 2);
    if (library_path()) /* On a busy machine, glibc's misses a gap or two. */
        expect_destroyer_woken();
    else
        CHECK_EQUAL(task_join(&destroyer), 0);
    first = ticks;
    AWAIT(ticks > first); /* The ticker is none the worse. */
    over = true;
    CHECK_EQUAL(task_join(&ticker), 0);
}
