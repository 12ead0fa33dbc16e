/* Threads that wait for long use no CPU, and wake about once a second at most. */
#include <sys/resource.h>

#include "tests/dropin/harness/monitor.h"

#define TOPIC "idle"

enum {
    WAITERS = 6,
    SECONDS = 2
};

static long sleeps(int whose)
{
    struct rusage usage;
    CHECK(getrusage(whose, &usage) == 0);
    return usage.ru_nvcsw;
}

static void expect_quiet(void)
{
    sleep_for(1500 * MS); /* The timers back off. */
    long before = sleeps(RUSAGE_SELF) - sleeps(RUSAGE_THREAD);
    int64_t start = now(), cpu = now_on(CLOCK_PROCESS_CPUTIME_ID);
    sleep_for(SECONDS * SECOND);
    long wakes = sleeps(RUSAGE_SELF) - sleeps(RUSAGE_THREAD) - before;
    CHECK_RANGE(wakes, 0, WAITERS * ((now() - start) / SECOND + 1));
    CHECK_RANGE(now_on(CLOCK_PROCESS_CPUTIME_ID) - cpu, 0, 50 * MS);
}

static const char *const queues[] = {"as_they_queued", "with_an_heir"};

DEFINE_CASE(mutex_waiters, ROLE_SLEEPER, queues, EVERY(queues), with_heir)
{
    struct monitor m;
    struct task tasks[WAITERS];
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    LOCK(&m);
    tasks_start_blocked(tasks, WAITERS, with_heir ? lock_until_woken : step_lock, &m);
    for (int i = 0; with_heir && i < 1000; i++) { /* Long enough to look saturated. */
        UNLOCK(&m);
        LOCK(&m);
    }
    expect_quiet();
    m.woken = true;
    UNLOCK(&m);
    tasks_join(tasks, WAITERS);
}

static const char *const states[] = {"unsignalled", "signalled", "on_a_shared_condvar"};

DEFINE_CASE(condvar_waiters, ROLE_SLEEPER, states, EVERY(states), state)
{
    struct monitor m;
    struct task tasks[WAITERS];
    monitor_init(&m, DEFAULT, state == 2 ? COND_SHARED : COND_DEFAULT);
    start_waiters(tasks, WAITERS, &m);
    LOCK(&m);
    if (state == 1)
        BROADCAST(&m);
    expect_quiet();
    BROADCAST(&m);
    CHECK_EQUAL(m.woken, 0);
    UNLOCK(&m);
    tasks_join(tasks, WAITERS);
}

/* A recheck must not show as a spurious wakeup, of which glibc has none when idle. */
SLEEPING_CASE(waiters_stay_in_their_wait)
{
    struct monitor m;
    struct task tasks[3];
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    start_waiters(tasks, 3, &m);
    sleep_for(2500 * MS);
    CHECK_EQUAL(m.woken, 0);
    BROADCAST(&m);
    tasks_join(tasks, 3);
}
