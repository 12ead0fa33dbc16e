/* C11's mutexes and condvars, which glibc builds on the pthread ones with result codes of their
 * own. */
#include <threads.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "c11"

static const char *const type_names[] = {"plain", "recursive", "timed", "timed_recursive"};
static const int types[] = {mtx_plain, mtx_plain | mtx_recursive, mtx_timed,
                            mtx_timed | mtx_recursive};

static int as_errno(int result)
{
    switch (result) {
    case thrd_success:
        return 0;
    case thrd_busy:
        return EBUSY;
    case thrd_timedout:
        return ETIMEDOUT;
    case thrd_error:
        return EINVAL;
    default:
        fail("returned %d, which is no C11 result", result);
    }
}

#define ADAPTER(name, parameters, call)                                                            \
    static int c11_##name parameters                                                               \
    {                                                                                              \
        return as_errno(call);                                                                     \
    }

ADAPTER(lock, (pthread_mutex_t * m), mtx_lock((mtx_t *)m))
ADAPTER(trylock, (pthread_mutex_t * m), mtx_trylock((mtx_t *)m))
ADAPTER(timedlock, (pthread_mutex_t * m, const struct timespec *t), mtx_timedlock((mtx_t *)m, t))
ADAPTER(unlock, (pthread_mutex_t * m), mtx_unlock((mtx_t *)m))
ADAPTER(wait, (pthread_cond_t * c, pthread_mutex_t *m), cnd_wait((cnd_t *)c, (mtx_t *)m))
ADAPTER(timedwait, (pthread_cond_t * c, pthread_mutex_t *m, const struct timespec *t),
        cnd_timedwait((cnd_t *)c, (mtx_t *)m, t))
ADAPTER(signal, (pthread_cond_t * c), cnd_signal((cnd_t *)c))
ADAPTER(broadcast, (pthread_cond_t * c), cnd_broadcast((cnd_t *)c))

/* Returns the pthread calls, which the monitor no longer uses. */
static const struct calls *c11_monitor_init(struct monitor *m, int type)
{
    static const struct calls c11_calls = {c11_lock,   c11_trylock,   c11_timedlock,
                                           c11_unlock, c11_wait,      c11_timedwait,
                                           c11_signal, c11_broadcast, NULL};
    monitor_init(m, SHARED, COND_SHARED_MONOTONIC); /* For the C11 calls to overwrite. */
    const struct calls *pthread_calls = m->calls;
    EXPECT(mtx_init((mtx_t *)&m->mutex, type), thrd_success);
    EXPECT(cnd_init((cnd_t *)&m->cond), thrd_success);
    m->calls = &c11_calls;
    m->clock = CLOCK_REALTIME;
    return pthread_calls;
}

CASE_FOR(contention, type_names, type)
{
    struct monitor m;
    const struct calls *pthread_calls = c11_monitor_init(&m, types[type]);
    exercise(&m);
    crowd_run(
        &(struct crowd){.monitor = &m, .size = 4, .rounds = 64, .other_calls = pthread_calls});
    cnd_destroy((cnd_t *)&m.cond);
    mtx_destroy((mtx_t *)&m.mutex);
    CHECK_EQUAL(step_lock(&m), EINVAL);
}

CASE_FOR(results, type_names, type)
{
    struct monitor m;
    bool recursive = types[type] & mtx_recursive;
    c11_monitor_init(&m, types[type]);
    m.patience = 1 * MS;
    CHECK_EQUAL(step_timedwait(&m), ETIMEDOUT);
    LOCK(&m);
    CHECK_EQUAL(step_trylock(&m), recursive ? 0 : EBUSY);
    CHECK_EQUAL(in_another_thread(step_trylock, &m), EBUSY);
    CHECK_EQUAL(in_another_thread(step_timedlock, &m), ETIMEDOUT);
    struct timespec malformed = {1, SECOND};
    EXPECT(c11_timedlock(&m.mutex, &malformed), recursive ? 0 : EINVAL);
    EXPECT(c11_timedwait(&m.cond, &m.mutex, &malformed), EINVAL);
    CHECK_EQUAL(in_another_thread(only_unlock, &m), recursive ? EINVAL : 0);
}

CASE(unknown_type_is_plain)
{
    struct monitor m;
    c11_monitor_init(&m, 0x40 | mtx_recursive);
    LOCK(&m);
    CHECK_EQUAL(step_trylock(&m), EBUSY);
}

CASE(waits_are_cancellation_points)
{
    struct monitor m;
    struct task waiters[2];
    c11_monitor_init(&m, mtx_plain);
    start_waiters(waiters, 2, &m);
    for (int i = 0; i < 2; i++) {
        pthread_cancel(waiters[i].thread);
        CHECK_EQUAL(task_join(&waiters[i]), TASK_CANCELLED);
    }
}
