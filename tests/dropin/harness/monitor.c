#include "tests/dropin/harness/monitor.h"

#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "tests/dropin/harness/old_condvar.h"

const char *const mutex_kind_names[] = {
    "default",   "static",           "normal",     "adaptive",          "adaptive_static",
    "recursive", "recursive_static", "errorcheck", "errorcheck_static", "shared",
    "robust",    "inherit",          "ceiling"};

const char *const cond_kind_names[] = {"default_condvar",          "static_condvar",
                                       "monotonic_condvar",        "shared_condvar",
                                       "shared_monotonic_condvar", "old_condvar"};

void mutex_attributes_init(pthread_mutexattr_t *attributes, enum mutex_kind kind)
{
    static const int types[MUTEX_KINDS] = {[ADAPTIVE] = PTHREAD_MUTEX_ADAPTIVE_NP,
                                           [RECURSIVE] = PTHREAD_MUTEX_RECURSIVE,
                                           [ERRORCHECK] = PTHREAD_MUTEX_ERRORCHECK};
    OK(pthread_mutexattr_init(attributes));
    OK(pthread_mutexattr_settype(attributes, types[kind]));
    if (kind == SHARED)
        OK(pthread_mutexattr_setpshared(attributes, PTHREAD_PROCESS_SHARED));
    if (kind == ROBUST)
        OK(pthread_mutexattr_setrobust(attributes, PTHREAD_MUTEX_ROBUST));
    if (kind == INHERIT)
        OK(pthread_mutexattr_setprotocol(attributes, PTHREAD_PRIO_INHERIT));
    if (kind == CEILING) {
        /* Only a real-time thread can be raised to a ceiling. New threads inherit the policy. */
        if (pthread_setschedparam(pthread_self(), SCHED_RR, &(struct sched_param){1}) != 0)
            skip("a priority ceiling needs the right to real-time scheduling");
        OK(pthread_mutexattr_setprotocol(attributes, PTHREAD_PRIO_PROTECT));
        OK(pthread_mutexattr_setprioceiling(attributes, 2));
    }
}

void mutex_init(pthread_mutex_t *mutex, enum mutex_kind kind)
{
    static const pthread_mutex_t initializers[] = {
        [STATIC] = PTHREAD_MUTEX_INITIALIZER,
        [ADAPTIVE_STATIC] = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP,
        [RECURSIVE_STATIC] = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP,
        [ERRORCHECK_STATIC] = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
    memset(mutex, 0xa5, sizeof(pthread_mutex_t));
    if (KIND(kind) & STATIC_KINDS) {
        memcpy(mutex, &initializers[kind], sizeof(pthread_mutex_t));
    } else {
        pthread_mutexattr_t attributes;
        mutex_attributes_init(&attributes, kind);
        int result = CALL(pthread_mutex_init(mutex, kind == DEFAULT ? NULL : &attributes));
        if (result == ENOTSUP && (KIND(kind) & GLIBC_KINDS))
            skip("the kernel or the emulator lacks this kind of mutex");
        check_equal(result, 0);
    }
}

static clockid_t clock_of(enum cond_kind kind)
{
    return kind == COND_MONOTONIC || kind == COND_SHARED_MONOTONIC ? CLOCK_MONOTONIC
                                                                   : CLOCK_REALTIME;
}

void cond_init(pthread_cond_t *cond, enum cond_kind kind)
{
    memset(cond, 0xa5, sizeof(pthread_cond_t));
    if (kind == COND_STATIC) {
        static const pthread_cond_t initializer[] = {PTHREAD_COND_INITIALIZER};
        memcpy(cond, initializer, sizeof initializer);
    } else if (kind == COND_OLD) {
        if (!HAVE_OLD_CONDVAR)
            skip("this architecture never had the old condvar");
        memset(cond, 0, sizeof(void *));
    } else {
        pthread_condattr_t attributes;
        OK(pthread_condattr_init(&attributes));
        OK(pthread_condattr_setclock(&attributes, clock_of(kind)));
        if (kind == COND_SHARED || kind == COND_SHARED_MONOTONIC)
            OK(pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
        OK(pthread_cond_init(cond, kind == COND_DEFAULT ? NULL : &attributes));
    }
}

void monitor_init(struct monitor *m, enum mutex_kind mutex_kind, enum cond_kind cond_kind)
{
    static const struct calls usual_calls = CALLS(pthread_mutex, pthread_cond);
    *m = (struct monitor){.mutex_kind = mutex_kind,
                          .cond_kind = cond_kind,
                          .clock = clock_of(cond_kind),
                          .calls = &usual_calls,
                          .patience = HOUR};
#if HAVE_OLD_CONDVAR
    static const struct calls old_calls = CALLS(pthread_mutex, old_cond);
    if (cond_kind == COND_OLD)
        m->calls = &old_calls;
#endif
    mutex_init(&m->mutex, mutex_kind);
    cond_init(&m->cond, cond_kind);
}

void monitor_destroy(struct monitor *m)
{
    OK(m->calls->cond_destroy(&m->cond));
    OK(pthread_mutex_destroy(&m->mutex));
}

void for_each_cond_kind(enum mutex_kind kind, void (*body)(struct monitor *))
{
    for (enum cond_kind cond = 0; cond < (HAVE_OLD_CONDVAR ? COND_KINDS : COND_OLD); cond++) {
        struct monitor m;
        set_context(cond_kind_names[cond]);
        monitor_init(&m, kind, cond);
        body(&m);
        monitor_destroy(&m);
    }
}

int wait_for(struct monitor *m, int64_t ns)
{
    struct timespec deadline = after(m->clock, ns);
    return CALL(m->calls->timedwait(&m->cond, &m->mutex, &deadline));
}

bool is_mine(const pthread_mutex_t *mutex)
{
    return mutex->__data.__owner == gettid() && mutex->__data.__lock != 0;
}

static int unlock_if_taken(struct monitor *m, int result)
{
    if (result == 0) {
        CHECK(is_mine(&m->mutex));
        UNLOCK(m);
    }
    return result;
}

int only_lock(void *monitor)
{
    struct monitor *m = monitor;
    return CALL(m->calls->lock(&m->mutex));
}

int only_unlock(void *monitor)
{
    struct monitor *m = monitor;
    return CALL(m->calls->unlock(&m->mutex));
}

int step_lock(void *monitor)
{
    return unlock_if_taken(monitor, only_lock(monitor));
}

int step_trylock(void *monitor)
{
    struct monitor *m = monitor;
    return unlock_if_taken(m, CALL(m->calls->trylock(&m->mutex)));
}

int step_timedlock(void *monitor)
{
    struct monitor *m = monitor;
    struct timespec deadline = after(CLOCK_REALTIME, m->patience);
    return unlock_if_taken(m, CALL(m->calls->timedlock(&m->mutex, &deadline)));
}

int step_clocklock(void *monitor)
{
    struct monitor *m = monitor;
    struct timespec deadline = after(CLOCK_MONOTONIC, m->patience);
    return unlock_if_taken(m, CALL(pthread_mutex_clocklock(&m->mutex, CLOCK_MONOTONIC, &deadline)));
}

int lock_until_woken(void *monitor)
{
    struct monitor *m = monitor;
    while (!m->woken)
        CHECK_EQUAL(step_lock(m), 0);
    return 0;
}

static int call_wait(struct monitor *m, int64_t ns)
{
    (void)ns;
    return CALL(m->calls->wait(&m->cond, &m->mutex));
}

static int call_clockwait(struct monitor *m, int64_t ns)
{
    if (m->cond_kind == COND_OLD) /* It has no clockwait. */
        return wait_for(m, ns);
    clockid_t other = m->clock == CLOCK_REALTIME ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    struct timespec deadline = after(other, ns);
    return CALL(pthread_cond_clockwait(&m->cond, &m->mutex, other, &deadline));
}

static void leave_wait(void *monitor)
{
    unlock_if_taken(monitor, 0);
}

/* One wait and no loop, so that a case sees which threads a signal woke. */
static int wait_once(struct monitor *m, int (*call)(struct monitor *, int64_t))
{
    volatile int result;
    LOCK(m);
    int64_t patience = m->patience;
    m->waiting++;
    pthread_cleanup_push(leave_wait, m);
    result = call(m, patience);
    m->woken += result == 0;
    pthread_cleanup_pop(1);
    return result;
}

int step_wait(void *monitor)
{
    return wait_once(monitor, call_wait);
}

int step_timedwait(void *monitor)
{
    return wait_once(monitor, wait_for);
}

int step_clockwait(void *monitor)
{
    return wait_once(monitor, call_clockwait);
}

void start_waiter(struct task *task, int (*step)(void *), struct monitor *m)
{
    int before = m->waiting;
    task_start(task, step, m);
    AWAIT(m->waiting > before);
    LOCK(m);
    UNLOCK(m);
    if (m->patience == HOUR) /* With less, it may be gone already. */
        task_await_blocked(task);
}

void start_waiters(struct task *tasks, int count, struct monitor *m)
{
    static int (*const steps[])(void *) = {step_wait, step_timedwait, step_clockwait};
    for (int i = 0; i < count; i++)
        start_waiter(&tasks[i], steps[i % COUNT(steps)], m);
}
