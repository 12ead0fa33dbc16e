/* What each call returns, and glibc's leniency where POSIX leaves it undefined. */
#include <limits.h>
#include <string.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "results"

MONITOR_CASE(errorcheck_relock, ERRORCHECK_KINDS)
{
    LOCK(m);
    EXPECT(pthread_mutex_lock(&m->mutex), EDEADLK);
    EXPECT(pthread_mutex_trylock(&m->mutex), EBUSY);
    CHECK_EQUAL(step_timedlock(m), EDEADLK);
    CHECK_EQUAL(step_clocklock(m), EDEADLK);
    CHECK_EQUAL(wait_for(m, 0), ETIMEDOUT);
    EXPECT(pthread_mutex_lock(&m->mutex), EDEADLK);
    UNLOCK(m);
    EXPECT(pthread_mutex_unlock(&m->mutex), EPERM);
}

static int act_as_stranger(void *monitor)
{
    struct monitor *m = monitor;
    EXPECT(pthread_mutex_unlock(&m->mutex), EPERM);
    EXPECT(m->calls->wait(&m->cond, &m->mutex), EPERM);
    CHECK_EQUAL(wait_for(m, HOUR), EPERM);
    CHECK_EQUAL(wait_for(m, -1 * MS), EPERM);
    return 0;
}

MONITOR_CASE(stranger_is_refused, RECURSIVE_KINDS | ERRORCHECK_KINDS | KIND(ROBUST))
{
    act_as_stranger(m);
    LOCK(m);
    in_another_thread(act_as_stranger, m);
    CHECK(is_mine(&m->mutex));
    UNLOCK(m);

    /* The refused waits left nothing in the wait set to swallow a signal. */
    struct task waiter;
    start_waiter(&waiter, step_wait, m);
    SIGNAL(m);
    CHECK_EQUAL(task_join(&waiter), 0);
}

KIND_CASE(recursion_counts_every_way_in, RECURSIVE_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    struct timespec past = {0};
    struct task waiter;
    LOCK(&m);
    task_start_blocked(&waiter, step_lock, &m);
    for (int i = 0; i < 20000; i++) { /* More levels than 16 bits hold. */
        LOCK(&m);
        OK(pthread_mutex_trylock(&m.mutex));
        OK(pthread_mutex_timedlock(&m.mutex, &past));
        OK(pthread_mutex_clocklock(&m.mutex, CLOCK_MONOTONIC, &past));
    }
    for (int i = 0; i < 4 * 20000; i++)
        UNLOCK(&m);
    CHECK(is_mine(&m.mutex) && !waiter.done);
    UNLOCK(&m);
    CHECK_EQUAL(task_join(&waiter), 0);
    EXPECT(pthread_mutex_unlock(&m.mutex), EPERM);
}

/* Four billion calls would take too long, so this sets the depth where each library keeps it. */
static void set_depth(pthread_mutex_t *mutex, unsigned from, unsigned to)
{
    char *depth = library_path() ? (char *)mutex + 20 : (char *)&mutex->__data.__count;
    CHECK(memcmp(depth, &from, sizeof from) == 0);
    memcpy(depth, &to, sizeof to);
}

KIND_CASE(recursion_overflow, RECURSIVE_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    set_depth(&m.mutex, 1, UINT_MAX - 1);
    LOCK(&m);
    CHECK_EQUAL(step_lock(&m), EAGAIN);
    CHECK_EQUAL(step_trylock(&m), EAGAIN);
    CHECK_EQUAL(step_timedlock(&m), EAGAIN);
    CHECK_EQUAL(step_clocklock(&m), EAGAIN);
    set_depth(&m.mutex, UINT_MAX, 1);
    UNLOCK(&m);
    exercise(&m);
}

static int wait_two_levels_deep(void *monitor)
{
    struct monitor *m = monitor;
    LOCK(m);
    LOCK(m);
    CHECK_EQUAL(wait_for(m, 100 * US), ETIMEDOUT);
    m->waiting++;
    WAIT(m);
    m->woken++;
    UNLOCK(m);
    UNLOCK(m);
    EXPECT(pthread_mutex_unlock(&m->mutex), EPERM);
    return 0;
}

/* The waiter still owns the mutex, so a signal must not leave it in that mutex's queue. */
MONITOR_CASE(wait_releases_one_level, RECURSIVE_KINDS)
{
    struct task waiter;
    task_start(&waiter, wait_two_levels_deep, m);
    AWAIT(m->waiting);
    task_await_blocked(&waiter);
    CHECK_EQUAL(step_trylock(m), EBUSY);
    AWAIT((SIGNAL(m), m->woken));
    CHECK_EQUAL(task_join(&waiter), 0);
}

static int destroy_mutex(void *monitor)
{
    return CALL(pthread_mutex_destroy(&((struct monitor *)monitor)->mutex));
}

KIND_CASE(destroy_of_held_mutex, ALL_KINDS & ~KIND(ROBUST))
{
    struct monitor m;
    struct task waiter;
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    CHECK_EQUAL(destroy_mutex(&m), EBUSY);
    CHECK_EQUAL(in_another_thread(destroy_mutex, &m), EBUSY);
    task_start_blocked(&waiter, step_lock, &m);
    CHECK_EQUAL(destroy_mutex(&m), EBUSY);
    UNLOCK(&m);
    CHECK_EQUAL(task_join(&waiter), 0);
    CHECK_EQUAL(destroy_mutex(&m), 0);
}

MONITOR_CASE(destroy_of_mutex_released_by_waiter, MAIN_KINDS | KIND(STATIC) | KIND(INHERIT))
{
    struct task waiters[2];
    start_waiters(waiters, 2, m);
    CHECK_EQUAL(destroy_mutex(m), EBUSY);
    SIGNAL(m);
    AWAIT(m->woken == 1);
    CHECK_EQUAL(step_lock(m), 0);
    CHECK_EQUAL(destroy_mutex(m), EBUSY);
    SIGNAL(m);
    tasks_join(waiters, 2);
}

KIND_CASE(use_after_destroy, ALL_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    CHECK_EQUAL(step_lock(&m), 0);
    CHECK_EQUAL(destroy_mutex(&m), 0);
    CHECK_EQUAL(step_lock(&m), EINVAL);
    CHECK_EQUAL(step_trylock(&m), EINVAL);
    CHECK_EQUAL(step_timedlock(&m), EINVAL);
    CHECK_EQUAL(step_clocklock(&m), EINVAL);
    CHECK_EQUAL(only_unlock(&m), EINVAL);
    CHECK_EQUAL(wait_for(&m, HOUR), EINVAL);
    CHECK_EQUAL(destroy_mutex(&m), 0);
    OK(pthread_mutex_init(&m.mutex, NULL));
    exercise(&m);
}

KIND_CASE(trylock, ALL_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    OK(pthread_mutex_trylock(&m.mutex));
    CHECK(is_mine(&m.mutex));
    CHECK_EQUAL(in_another_thread(step_trylock, &m), EBUSY);
    CHECK_EQUAL(step_trylock(&m), KIND(kind) & RECURSIVE_KINDS ? 0 : EBUSY);
    UNLOCK(&m);
    CHECK_EQUAL(in_another_thread(step_trylock, &m), 0);
    exercise(&m);
    for (int i = 0; i < 1000; i++)
        CHECK_EQUAL(step_trylock(&m), 0);
}

KIND_CASE(unlock_by_another_thread, UNCHECKED_KINDS)
{
    struct monitor m;
    struct task waiters[3];
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    CHECK_EQUAL(in_another_thread(only_unlock, &m), 0);
    OK(pthread_mutex_trylock(&m.mutex));
    tasks_start_blocked(waiters, 3, step_lock, &m);
    CHECK_EQUAL(in_another_thread(only_unlock, &m), 0);
    tasks_join(waiters, 3);
    exercise(&m);
    monitor_destroy(&m);
}

KIND_CASE(unlock_after_locker_has_exited, UNCHECKED_KINDS)
{
    struct monitor m;
    struct task locker, waiter;
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    task_start_blocked(&locker, only_lock, &m);
    UNLOCK(&m);
    CHECK_EQUAL(task_join(&locker), 0);
    CHECK_EQUAL(step_trylock(&m), EBUSY);
    task_start_blocked(&waiter, step_lock, &m);
    UNLOCK(&m);
    CHECK_EQUAL(task_join(&waiter), 0);
    exercise(&m);
}

KIND_CASE(unlock_twice, UNCHECKED_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    for (int i = 0; i < 3; i++) { /* Before any thread exists, and after contention. */
        UNLOCK(&m);
        LOCK(&m);
        UNLOCK(&m);
        UNLOCK(&m);
        exercise(&m);
    }
}

struct baton {
    struct monitor mine, *next;
};

static int pass_baton(void *argument)
{
    struct baton *baton = argument;
    for (int i = 0; i < 300; i++) {
        LOCK(&baton->mine);
        UNLOCK(baton->next);
    }
    return 0;
}

/* Each thread relocks a mutex that it locked last, and sleeps until the other unlocks it. */
KIND_CASE(mutex_as_semaphore, KIND(DEFAULT) | KIND(ADAPTIVE))
{
    struct baton batons[2] = {{.next = &batons[1].mine}, {.next = &batons[0].mine}};
    struct task other;
    monitor_init(&batons[0].mine, kind, COND_DEFAULT);
    monitor_init(&batons[1].mine, kind, COND_DEFAULT);
    LOCK(&batons[1].mine);
    task_start(&other, pass_baton, &batons[1]);
    pass_baton(&batons[0]);
    CHECK_EQUAL(task_join(&other), 0);
    CHECK_EQUAL(step_trylock(&batons[0].mine), 0);
    CHECK_EQUAL(step_trylock(&batons[1].mine), EBUSY);
}

MONITOR_CASE(wait_with_a_strangers_normal_mutex, KIND(DEFAULT) | KIND(ADAPTIVE))
{
    CHECK_EQUAL(in_another_thread(only_lock, m), 0);
    CHECK_EQUAL(wait_for(m, 100 * US), ETIMEDOUT);
    CHECK(is_mine(&m->mutex));
    UNLOCK(m);
}

KIND_CASE(wait_with_an_unlocked_normal_mutex, KIND(DEFAULT) | KIND(ADAPTIVE))
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    CHECK_EQUAL(wait_for(&m, 100 * US), ETIMEDOUT);
    CHECK(is_mine(&m.mutex));
    UNLOCK(&m);
    exercise(&m);
}

KIND_CASE(owner_and_lock_fields, ALL_KINDS)
{
    static int (*const steps[])(void *) = {step_lock, step_timedlock};
    struct monitor m;
    struct task waiters[COUNT(steps)];
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    CHECK(is_mine(&m.mutex));
    for (int i = 0; i < COUNT(steps); i++) {
        task_start_blocked(&waiters[i], steps[i], &m);
        CHECK(is_mine(&m.mutex));
    }
    UNLOCK(&m);
    tasks_join(waiters, COUNT(steps));
    CHECK_EQUAL(m.mutex.__data.__owner, 0);
}

/* Or a debugger would blame it for holding the mutex. */
MONITOR_CASE(a_condvar_waiter_is_not_named_as_the_owner, MAIN_CORE_KINDS)
{
    struct task waiter;
    task_start(&waiter, step_wait, m);
    AWAIT(m->waiting);
    AWAIT(m->mutex.__data.__owner != waiter.tid);
    LOCK(m);
    SIGNAL(m);
    UNLOCK(m);
    CHECK_EQUAL(task_join(&waiter), 0);
}

KIND_CASE(calls_meant_for_other_kinds, CORE_KINDS)
{
    struct monitor m;
    int ceiling;
    monitor_init(&m, kind, COND_DEFAULT);
    for (int i = 0; i < 2; i++) {
        EXPECT(pthread_mutex_consistent(&m.mutex), EINVAL);
        EXPECT(pthread_mutex_getprioceiling(&m.mutex, &ceiling), EINVAL);
        EXPECT(pthread_mutex_setprioceiling(&m.mutex, 1, &ceiling), EINVAL);
        OK(i == 0 ? only_lock(&m) : only_unlock(&m));
    }
    monitor_destroy(&m);
}
