/* Timed locks and timed waits: bad, past and distant deadlines, and which clock they are on. */
#include <limits.h>
#include <linux/futex.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "deadlines"

static const struct timespec malformed[] = {
    {1, -1}, {1, SECOND}, {LONG_MAX, LONG_MAX}, {LONG_MAX, LONG_MIN}, {1, 1L << 32}};
static const struct timespec past[] = {{0, 0},           {0, 1},        {-1, 0},
                                       {-1, SECOND - 1}, {LONG_MIN, 0}, {LONG_MIN / SECOND - 1, 0}};
/* The largest, and those that overflow when counted in nanoseconds or in 32 bits. */
static const struct timespec distant[] = {{LONG_MAX, SECOND - 1},
                                          {LONG_MAX, 0},
                                          {LONG_MAX / SECOND + 1, 0},
                                          {ULONG_MAX / SECOND + 1, 0},
                                          {1L << 32, 0}};
static const clockid_t bad_clocks[] = {CLOCK_PROCESS_CPUTIME_ID,
                                       CLOCK_THREAD_CPUTIME_ID,
                                       CLOCK_MONOTONIC_RAW,
                                       CLOCK_REALTIME_COARSE,
                                       CLOCK_BOOTTIME,
                                       -1,
                                       1000};

enum way {
    TIMED,
    ON_REALTIME,
    ON_MONOTONIC,
    WAYS
};

struct attempt {
    struct monitor *m;
    enum way way;
    struct timespec deadline;
};

static clockid_t named_clock(enum way way)
{
    return way == ON_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

static int lock_until(void *argument)
{
    struct attempt *a = argument;
    pthread_mutex_t *mutex = &a->m->mutex;
    int result = a->way == TIMED
                     ? CALL(pthread_mutex_timedlock(mutex, &a->deadline))
                     : CALL(pthread_mutex_clocklock(mutex, named_clock(a->way), &a->deadline));
    if (result == 0)
        UNLOCK(a->m);
    return result;
}

static int wait_until(void *argument)
{
    struct attempt *a = argument;
    struct monitor *m = a->m;
    LOCK(m);
    m->waiting++;
    int result =
        a->way == TIMED
            ? CALL(m->calls->timedwait(&m->cond, &m->mutex, &a->deadline))
            : CALL(pthread_cond_clockwait(&m->cond, &m->mutex, named_clock(a->way), &a->deadline));
    CHECK(is_mine(&m->mutex));
    UNLOCK(m);
    return result;
}

static enum way ways_to_wait(const struct monitor *m)
{
    return m->cond_kind == COND_OLD ? ON_REALTIME : WAYS;
}

/* glibc 2.31 spins for ever on a negative time, and ignores the clock of a ceiling mutex. */
static bool runs_on_old_glibc(const struct monitor *m)
{
    return (!library_path() || (KIND(m->mutex_kind) & GLIBC_KINDS)) && glibc_is_split();
}

static void expect_locks(struct monitor *m, const struct timespec *times, int count, int expected)
{
    for (enum way way = 0; way < WAYS; way++)
        for (int i = 0; i < count; i++)
            if (times[i].tv_sec >= 0 || !runs_on_old_glibc(m))
                CHECK_EQUAL(lock_until(&(struct attempt){m, way, times[i]}), expected);
}

static void expect_waits(struct monitor *m, const struct timespec *times, int count, int expected)
{
    for (enum way way = 0; way < ways_to_wait(m); way++)
        for (int i = 0; i < count; i++)
            CHECK_EQUAL(wait_until(&(struct attempt){m, way, times[i]}), expected);
}

KIND_CASE(time_is_ignored_unless_lock_would_block, CORE_KINDS | KIND(SHARED))
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    for (int i = 0; i < 2; i++) {
        expect_locks(&m, malformed, COUNT(malformed), 0);
        expect_locks(&m, past, COUNT(past), 0);
        exercise(&m);
    }
    LOCK(&m);
    int relock = KIND(kind) & RECURSIVE_KINDS    ? 0
                 : KIND(kind) & ERRORCHECK_KINDS ? EDEADLK
                                                 : EINVAL;
    expect_locks(&m, malformed, COUNT(malformed), relock);
    expect_locks(&m, past, COUNT(past), relock == EINVAL ? ETIMEDOUT : relock);
}

static int try_bad_and_past_times(void *m)
{
    expect_locks(m, malformed, COUNT(malformed), EINVAL);
    expect_locks(m, past, COUNT(past), ETIMEDOUT);
    return 0;
}

KIND_CASE(lock_with_bad_or_past_time, CORE_KINDS | KIND(SHARED) | KIND(ROBUST))
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    in_another_thread(try_bad_and_past_times, &m);
    UNLOCK(&m);
    monitor_destroy(&m);
}

MONITOR_CASE(wait_with_bad_or_past_time, ALL_KINDS)
{
    expect_waits(m, malformed, COUNT(malformed), EINVAL);
    expect_waits(m, past, COUNT(past), ETIMEDOUT);
}

KIND_CASE(clock_is_checked_first, ALL_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    for (int i = 0; i < COUNT(bad_clocks); i++) {
        EXPECT(pthread_mutex_clocklock(&m.mutex, bad_clocks[i], distant), EINVAL);
        EXPECT(pthread_cond_clockwait(&m.cond, &m.mutex, bad_clocks[i], distant), EINVAL);
        OK(pthread_mutex_trylock(&m.mutex));
        EXPECT(pthread_mutex_clocklock(&m.mutex, bad_clocks[i], distant), EINVAL);
        EXPECT(pthread_cond_clockwait(&m.cond, &m.mutex, bad_clocks[i], distant), EINVAL);
        UNLOCK(&m);
    }
    monitor_destroy(&m);
}

MONITOR_CASE(time_is_checked_before_owner, KIND(ERRORCHECK) | KIND(RECURSIVE))
{
    EXPECT(m->calls->timedwait(&m->cond, &m->mutex, malformed), EINVAL);
}

static int start_distant(struct task *tasks, struct attempt *attempts, int (*call)(void *),
                         struct monitor *m, enum way ways)
{
    int count = 0;
    for (enum way way = 0; way < ways; way++) {
        for (int i = 0; i < COUNT(distant); i++, count++) {
            attempts[count] = (struct attempt){m, way, distant[i]};
            task_start_blocked(&tasks[count], call, &attempts[count]);
        }
    }
    sleep_for(12 * MS); /* Past a waiter's first rechecks. */
    return count;
}

KIND_CASE(lock_with_distant_time, MAIN_KINDS)
{
    struct monitor m;
    struct task tasks[WAYS * COUNT(distant)];
    struct attempt attempts[COUNT(tasks)];
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    int count = start_distant(tasks, attempts, lock_until, &m, WAYS);
    UNLOCK(&m);
    tasks_join(tasks, count);
}

MONITOR_CASE(wait_with_distant_time, KIND(DEFAULT) | KIND(SHARED))
{
    struct task tasks[WAYS * COUNT(distant)];
    struct attempt attempts[COUNT(tasks)];
    int count = start_distant(tasks, attempts, wait_until, m, ways_to_wait(m));
    AWAIT(m->waiting == count);
    LOCK(m);
    BROADCAST(m);
    UNLOCK(m);
    tasks_join(tasks, count);
}

/* On the wrong clock, a deadline is decades off: the call returns early or never. */
static void expect_timeout(int (*call)(void *), struct attempt attempt, clockid_t clock, int64_t ns)
{
    attempt.deadline = after(clock, ns);
    CHECK_EQUAL(in_another_thread(call, &attempt), ETIMEDOUT);
    CHECK(now_on(clock) >= ns_of(attempt.deadline));
}

KIND_CASE(lock_times_out_on_its_clock, ALL_KINDS)
{
    struct monitor m;
    monitor_init(&m, kind, COND_DEFAULT);
    LOCK(&m);
    /* Older kernels and glibcs cannot time a priority-inheritance mutex on the monotonic clock. */
    bool realtime_only = kind == INHERIT || (kind == CEILING && runs_on_old_glibc(&m));
    for (enum way way = 0; way < (realtime_only ? ON_MONOTONIC : WAYS); way++)
        expect_timeout(lock_until, (struct attempt){.m = &m, way}, named_clock(way), 3 * MS);
    UNLOCK(&m);
    monitor_destroy(&m);
}

MONITOR_CASE(wait_times_out_on_its_clock, MAIN_KINDS)
{
    for (enum way way = 0; way < ways_to_wait(m); way++)
        expect_timeout(wait_until, (struct attempt){.m = m, way},
                       way == TIMED ? m->clock : named_clock(way), 2 * MS);
}

SLEEPING_CASE(timeouts_outlast_the_rechecks)
{
    struct monitor m;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    expect_timeout(wait_until, (struct attempt){.m = &m}, CLOCK_REALTIME, 1200 * MS);
    LOCK(&m);
    expect_timeout(lock_until, (struct attempt){.m = &m}, CLOCK_REALTIME, 1700 * MS);
}

/* True if the kernel shows the task in a futex wait that a change of the clock would not outlast:
 * one that ends by the deadline on the realtime clock, or a recheck within about a second. */
static bool sleep_follows_clock(const struct task *task, struct timespec deadline)
{
    char text[256];
    snprintf(text, sizeof text, "/proc/self/task/%d/syscall", task->tid);
    FILE *file = fopen(text, "r");
    if (!file)
        skip("the kernel does not show a thread's system call");
    long number;
    unsigned long operation, timeout;
    int fields = fscanf(file, "%ld %*x %lx %*x %lx", &number, &operation, &timeout);
    fclose(file);
    if (fields != 3 || number != SYS_futex || !timeout)
        return false;
    int64_t end = ns_of(*(const struct timespec *)timeout);
    if (operation & FUTEX_CLOCK_REALTIME)
        return end <= ns_of(deadline);
    bool relative = (operation & ~(unsigned long)FUTEX_PRIVATE_FLAG) == FUTEX_WAIT;
    return end - (relative ? 0 : now()) <= 2 * SECOND;
}

/* A test may not set the machine's clock, so this looks at what the waiters ask of the kernel. */
SLEEPING_CASE(realtime_deadline_follows_the_clock)
{
    skip_under_qemu("the kernel shows the emulator's system calls");
    if (!library_path() && glibc_is_split())
        skip("this glibc's sleeps take another form");
    struct monitor held, idle;
    monitor_init(&held, DEFAULT, COND_DEFAULT);
    monitor_init(&idle, DEFAULT, COND_DEFAULT);
    struct timespec deadline = after(CLOCK_REALTIME, HOUR);
    struct attempt attempts[] = {{&held, TIMED, deadline},
                                 {&held, ON_REALTIME, deadline},
                                 {&idle, TIMED, deadline},
                                 {&idle, ON_REALTIME, deadline}};
    struct task tasks[COUNT(attempts)];
    LOCK(&held);
    for (int i = 0; i < COUNT(tasks); i++)
        task_start_blocked(&tasks[i], attempts[i].m == &held ? lock_until : wait_until,
                           &attempts[i]);
    sleep_for(2 * SECOND);
    for (int i = 0; i < COUNT(tasks); i++)
        AWAIT(sleep_follows_clock(&tasks[i], deadline));
    UNLOCK(&held);
    BROADCAST(&idle);
    tasks_join(tasks, COUNT(tasks));
}
