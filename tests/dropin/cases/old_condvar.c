/* What is peculiar to the GLIBC_2.2.5 condvar. Every MONITOR_CASE also runs on one. */
#include <string.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/old_condvar.h"

#define TOPIC "old_condvar"

#if HAVE_OLD_CONDVAR

CASE(is_one_pointer_wide)
{
    struct monitor m;
    char rest[sizeof m.cond - sizeof(void *)];
    monitor_init(&m, DEFAULT, COND_OLD);
    memset(&m.cond, 0x5a, sizeof m.cond);
    memset(rest, 0x5a, sizeof rest);
    OK(old_cond_init(&m.cond, NULL));
    exercise(&m);
    monitor_destroy(&m);
    CHECK(memcmp((char *)&m.cond + sizeof(void *), rest, sizeof rest) == 0);
}

CASE(refuses_attributes_that_it_never_had)
{
    pthread_cond_t cond;
    pthread_condattr_t plain, shared, monotonic;
    pthread_condattr_init(&plain);
    shared = monotonic = plain;
    pthread_condattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    EXPECT(old_cond_init(&cond, &shared), EINVAL);
    EXPECT(old_cond_init(&cond, &monotonic), EINVAL);
    OK(old_cond_init(&cond, &plain));
    OK(old_cond_destroy(&cond));
}

/* An old binary's destructors do this at exit, with workers still waiting. */
CASE(destroy_does_not_wait)
{
    static struct monitor m;
    static struct task waiter;
    monitor_init(&m, DEFAULT, COND_OLD);
    start_waiter(&waiter, step_wait, &m);
    OK(old_cond_destroy(&m.cond));
}

static struct monitor racers[200];

static int signal_each(void *unused)
{
    (void)unused;
    for (struct monitor *m = racers; m < racers + COUNT(racers); m++) {
        for (int i = 0; i < 20000 && !m->waiting; i++) /* To arrive together, given two cores. */
            continue;
        SIGNAL(m);
        AWAIT(m->waiting);
        LOCK(m);
        m->woken = true;
        SIGNAL(m);
        UNLOCK(m);
    }
    return 0;
}

/* If both threads allocate and keep their own, the second signal misses the waiter. */
CASE(first_use_by_two_threads_at_once)
{
    struct task signaller;
    for (int i = 0; i < COUNT(racers); i++)
        monitor_init(&racers[i], DEFAULT, COND_OLD);
    task_start(&signaller, signal_each, NULL);
    for (struct monitor *m = racers; m < racers + COUNT(racers); m++) {
        LOCK(m);
        m->waiting = true;
        while (!m->woken)
            WAIT(m);
        UNLOCK(m);
    }
    CHECK_EQUAL(task_join(&signaller), 0);
}

#endif
