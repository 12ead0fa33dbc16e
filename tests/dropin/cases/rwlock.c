/* What each rwlock call returns, and who goes first. */
#include <dlfcn.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/dropin/harness/process.h"
#include "tests/dropin/harness/rwlock.h"

#define TOPIC "rwlock"

static int call_in_vain;

static int make_call(void *lock)
{
    int result = rw_call(lock, call_in_vain, 2 * MS);
    return result ? result : only_release(lock);
}

static void expect_others_get(pthread_rwlock_t *lock, bool reads, bool writes)
{
    for (call_in_vain = 0; call_in_vain < RW_CALLS; call_in_vain++) {
        bool succeeds = call_in_vain < RW_CALLS / 2 ? reads : writes;
        int refusal = call_in_vain % 4 == 1 ? EBUSY : ETIMEDOUT;
        if (succeeds || call_in_vain % 4)
            CHECK_EQUAL(in_another_thread(make_call, lock), succeeds ? 0 : refusal);
    }
}

RW_CASE(each_call_excludes_whom_it_should, RW_ALL)
{
    for (int call = 0; call < RW_CALLS; call++) {
        rw_warm(lock, kind);
        CHECK_EQUAL(rw_call(lock, call, -SECOND), 0);
        expect_others_get(lock, call < RW_CALLS / 2, false);
        RELEASE(lock);
    }
    expect_others_get(lock, true, true);
}

RW_CASE(the_writers_own_relock_is_refused, RW_ALL)
{
    WRITE(lock);
    CHECK_EQUAL(lock->__data.__cur_writer, gettid());
    for (int call = 0; call < RW_CALLS; call++)
        CHECK_EQUAL(rw_call(lock, call, HOUR), call % 4 == 1 ? EBUSY : EDEADLK);
    RELEASE(lock);
    CHECK_EQUAL(lock->__data.__cur_writer, 0);
}

RW_CASE(a_reader_cannot_upgrade, RW_ALL)
{
    READ(lock);
    for (int call = RW_CALLS / 2 + 1; call < RW_CALLS; call++)
        CHECK_EQUAL(rw_call(lock, call, MS), call % 4 == 1 ? EBUSY : ETIMEDOUT);
    RELEASE(lock);
}

static void expect_timed(pthread_rwlock_t *lock, clockid_t clock, struct timespec time, int result)
{
    EXPECT(pthread_rwlock_clockrdlock(lock, clock, &time), result);
    EXPECT(pthread_rwlock_clockwrlock(lock, clock, &time), result);
    if (clock == CLOCK_REALTIME) {
        EXPECT(pthread_rwlock_timedrdlock(lock, &time), result);
        EXPECT(pthread_rwlock_timedwrlock(lock, &time), result);
    }
}

RW_CASE(time_and_clock_are_checked_first, RW(FRESH) | RW(POPULAR) | RW(SHARED))
{
    for (int is_held = 0; is_held < 2; is_held++) {
        expect_timed(lock, CLOCK_REALTIME, (struct timespec){0, -1}, EINVAL);
        expect_timed(lock, CLOCK_MONOTONIC, (struct timespec){0, SECOND}, EINVAL);
        expect_timed(lock, CLOCK_THREAD_CPUTIME_ID, (struct timespec){0}, EINVAL);
        expect_timed(lock, INT_MAX, (struct timespec){0}, EINVAL);
        is_held ? RELEASE(lock) : WRITE(lock);
    }
}

static int time_out_in_every_way(void *lock)
{
    expect_timed(lock, CLOCK_REALTIME, (struct timespec){-1, 0}, ETIMEDOUT);
    expect_timed(lock, CLOCK_MONOTONIC, (struct timespec){0}, ETIMEDOUT);
    for (int call = 2; call < RW_CALLS; call += call % 2 ? 3 : 1) {
        int64_t start = now();
        CHECK_EQUAL(rw_call(lock, call, 6 * MS), ETIMEDOUT);
        CHECK(now() - start >= 6 * MS);
    }
    return 0;
}

static int write_before_the_end_of_time(void *lock)
{
    OK(pthread_rwlock_timedwrlock(lock, &(struct timespec){LONG_MAX, SECOND - 1}));
    return only_release(lock);
}

RW_CASE(deadlines, RW(FRESH) | RW(WRITERS_FIRST))
{
    struct task task;
    WRITE(lock);
    CHECK_EQUAL(in_another_thread(time_out_in_every_way, lock), 0);
    RELEASE(lock);
    READ(lock);
    task_start_blocked(&task, write_before_the_end_of_time, lock);
    RELEASE(lock);
    CHECK_EQUAL(task_join(&task), 0);
}

CASE(static_initializers)
{
    static pthread_rwlock_t zero, plain = PTHREAD_RWLOCK_INITIALIZER,
                                  strict = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    pthread_rwlock_t *locks[] = {&zero, &plain, &strict, NULL};
    for (int i = 0; locks[i]; i++) {
        struct task writer;
        rw_exercise(locks[i]);
        READ(locks[i]);
        task_start_blocked(&writer, step_write, locks[i]);
        CHECK_EQUAL(in_another_thread(step_try_read, locks[i]), i == 2 ? EBUSY : 0);
        RELEASE(locks[i]);
        CHECK_EQUAL(task_join(&writer), 0);
        CHECK_EQUAL(locks[i]->__data.__flags, i == 2 ? 2 : 0);
    }
}

RW_CASE(readers_pass_a_waiting_writer, RW_READERS_PASS)
{
    struct task writers[3];
    READ(lock);
    tasks_start_blocked(writers, COUNT(writers), step_write, lock);
    for (int age = 0; age < 3; age++) {
        for (int call = 0; call < RW_CALLS / 2; call++) {
            CHECK_EQUAL(rw_call(lock, call, -SECOND), 0);
            RELEASE(lock);
        }
        expect_others_get(lock, true, false);
        sleep_for(10 * MS);
    }
    RELEASE(lock);
    tasks_join(writers, COUNT(writers));
}

static atomic_int readers_inside;

static int read_with_two_others(void *lock)
{
    READ(lock);
    readers_inside++;
    AWAIT(readers_inside == 3);
    return only_release(lock);
}

/* A writer that waits between them must not keep the later ones from joining the first. */
RW_CASE(blocked_readers_all_get_in_together, RW_READERS_PASS)
{
    struct task tasks[5];
    WRITE(lock);
    for (int i = 0; i < COUNT(tasks); i++)
        task_start_blocked(&tasks[i], i % 2 ? step_write : read_with_two_others, lock);
    RELEASE(lock);
    tasks_join(tasks, COUNT(tasks));
}

static atomic_int writes_done;

static int write_and_count(void *lock)
{
    WRITE(lock);
    writes_done++;
    return only_release(lock);
}

RW_CASE(a_waiting_writer_holds_readers_back, RW_WRITERS_GO_FIRST)
{
    struct task writer, reader;
    READ(lock);
    task_start_blocked(&writer, write_and_count, lock);
    task_start_blocked(&reader, step_read, lock);
    for (int age = 0; age < 3; age++) {
        expect_others_get(lock, false, false);
        sleep_for(10 * MS);
    }
    CHECK(!reader.done && writes_done == 0);
    RELEASE(lock);
    CHECK_EQUAL(task_join(&writer), 0);
    CHECK_EQUAL(task_join(&reader), 0);
}

static int64_t writers_patience;

static int write_in_vain(void *lock)
{
    return rw_call(lock, RW_CALLS - 1, writers_patience);
}

RW_CASE_AS(readers_go_on_when_the_writers_time_out, ROLE_SLEEPER, RW_WRITERS_GO_FIRST)
{
    READ(lock);
    for (writers_patience = 2 * MS; writers_patience < SECOND; writers_patience *= 10) {
        struct task writers[2], readers[3];
        for (int i = 0; i < COUNT(writers); i++)
            task_start(&writers[i], write_in_vain, lock);
        AWAIT(step_try_read(lock) == EBUSY || (writers[0].done && writers[1].done));
        for (int i = 0; i < COUNT(readers); i++)
            task_start(&readers[i], step_read, lock);
        for (int i = 0; i < COUNT(writers); i++)
            CHECK_EQUAL(task_join(&writers[i]), ETIMEDOUT);
        tasks_join(readers, COUNT(readers));
        CHECK_EQUAL(step_try_read(lock), 0);
    }
    RELEASE(lock);
}

static atomic_bool stopping;

static int read_in_overlapping_turns(void *lock)
{
    while (!stopping) {
        READ(lock);
        sleep_for(MS);
        RELEASE(lock);
    }
    return 0;
}

RW_CASE(writers_that_go_first_do_not_starve, RW_WRITERS_GO_FIRST)
{
    struct task readers[6];
    for (int i = 0; i < COUNT(readers); i++)
        task_start(&readers[i], read_in_overlapping_turns, lock);
    for (int i = 0; i < 10; i++) {
        sleep_for(MS);
        CHECK_EQUAL(step_write(lock), 0);
    }
    stopping = true;
    tasks_join(readers, COUNT(readers));
}

static int read_with_no_pause(void *lock)
{
    while (!stopping) {
        READ(lock);
        sleep_for(200 * US);
        RELEASE(lock);
    }
    return 0;
}

/* The lock is free only for an instant, and then it is the writer's. */
RW_CASE(a_lone_reader_does_not_starve_a_writer, RW_ALL)
{
    struct task reader;
    task_start(&reader, read_with_no_pause, lock);
    for (int i = 0; i < 30; i++) {
        sleep_for(300 * US);
        CHECK_EQUAL(step_write(lock), 0);
    }
    stopping = true;
    CHECK_EQUAL(task_join(&reader), 0);
}

RW_CASE(another_thread_releases_a_read_lock, RW_ALL)
{
    struct task writer;
    for (int own = 0; own < 3; own++) {
        rw_warm(lock, kind);
        for (int i = 0; i < own; i++)
            READ(lock);
        for (int i = 0; i < 3; i++) /* These outlive their threads. */
            CHECK_EQUAL(in_another_thread(only_read, lock), 0);
        for (int i = 0; i < own + 2; i++)
            CHECK_EQUAL(i % 2 ? only_release(lock) : in_another_thread(only_release, lock), 0);
        task_start_blocked(&writer, step_write, lock);
        CHECK_EQUAL(in_another_thread(only_release, lock), 0);
        CHECK_EQUAL(task_join(&writer), 0);
    }
}

static atomic_int handed_over;

static int release_what_is_handed_over(void *lock)
{
    for (int left; (left = handed_over) || !stopping;)
        if (left && atomic_compare_exchange_strong(&handed_over, &left, left - 1))
            RELEASE(lock);
        else
            sched_yield();
    return 0;
}

static int read_and_hand_over(void *lock)
{
    for (int i = 0; i < 2000; i++) {
        READ(lock);
        if (i % 50 == 0)
            handed_over++;
        else
            RELEASE(lock);
    }
    return 0;
}

RW_CASE(read_locks_change_hands_under_load, RW(POPULAR))
{
    struct task releaser, readers[2];
    task_start(&releaser, release_what_is_handed_over, lock);
    for (int i = 0; i < COUNT(readers); i++)
        task_start(&readers[i], read_and_hand_over, lock);
    rw_warm(lock, kind);
    for (int i = 0; i < 50; i++)
        CHECK_EQUAL(step_write(lock), 0);
    tasks_join(readers, COUNT(readers));
    stopping = true;
    CHECK_EQUAL(task_join(&releaser), 0);
}

CASE(any_number_may_be_held)
{
    static pthread_rwlock_t locks[300];
    for (int i = 0; i < COUNT(locks); i++)
        rw_init(&locks[i], i % 3 ? RW_POPULAR : RW_FRESH);
    for (int i = 0; i < 3 * COUNT(locks); i++)
        READ(&locks[i % COUNT(locks)]);
    for (int i = 0; i < 100000; i++)
        READ(&locks[1]);
    for (int i = 0; i < 100000; i++)
        RELEASE(&locks[1]);
    for (int left = 2; left >= 0; left--)
        for (int i = 0; i < COUNT(locks); i++) {
            RELEASE(&locks[i]);
            if (left < 2 - i % 2)
                CHECK_EQUAL(step_try_write(&locks[i]), left ? EBUSY : 0);
        }
}

static int try_to_read_often(void *lock)
{
    for (int i = 0; i < 20000; i++)
        CHECK_EQUAL(step_try_read(lock), 0);
    return 0;
}

static int try_to_write_in_vain(void *lock)
{
    while (!stopping)
        CHECK_EQUAL(step_try_write(lock), EBUSY);
    return 0;
}

RW_CASE(a_failing_writer_fails_no_reader, RW_PRIVATE)
{
    struct task writer, readers[2];
    READ(lock);
    task_start(&writer, try_to_write_in_vain, lock);
    for (int i = 0; i < COUNT(readers); i++)
        task_start(&readers[i], try_to_read_often, lock);
    tasks_join(readers, COUNT(readers));
    stopping = true;
    CHECK_EQUAL(task_join(&writer), 0);
    RELEASE(lock);
}

RW_CASE(waking_readers_fail_no_reader, RW(FRESH) | RW(WRITERS_FIRST))
{
    for (int round = 0; round < 10; round++) {
        struct task readers[4];
        WRITE(lock);
        tasks_start_blocked(readers, COUNT(readers), step_read, lock);
        RELEASE(lock);
        try_to_read_often(lock);
        tasks_join(readers, COUNT(readers));
    }
}

static pthread_rwlock_t *handlers_lock;
static atomic_int handled;

static void read_in_handler(int signal_number)
{
    (void)signal_number;
    if (pthread_rwlock_rdlock(handlers_lock) != 0 || pthread_rwlock_unlock(handlers_lock) != 0)
        abort();
    handled++;
}

static int read_until_stopped(void *lock)
{
    while (!stopping)
        CHECK_EQUAL(step_read(lock), 0);
    return 0;
}

RW_CASE(a_handler_reads_what_its_thread_is_reading, RW(FRESH) | RW(POPULAR))
{
    struct task reader;
    handlers_lock = lock;
    handle_signal(SIGUSR1, read_in_handler);
    task_start(&reader, read_until_stopped, lock);
    for (int i = 0; i < 100; i++) {
        pthread_kill(reader.thread, SIGUSR1);
        AWAIT(handled > i);
    }
    stopping = true;
    CHECK_EQUAL(task_join(&reader), 0);
}

RW_CASE(a_handler_reads_while_its_thread_waits_to_write, RW(FRESH) | RW(POPULAR))
{
    struct task writer;
    handlers_lock = lock;
    handle_signal(SIGUSR1, read_in_handler);
    READ(lock);
    task_start_blocked(&writer, step_write, lock);
    pthread_kill(writer.thread, SIGUSR1);
    AWAIT(handled);
    task_await_blocked(&writer);
    RELEASE(lock);
    CHECK_EQUAL(task_join(&writer), 0);
}

static int wait_with_a_cancel_pending(void *lock)
{
    int call = call_in_vain;
    pthread_cancel(pthread_self());
    CHECK_EQUAL(rw_call(lock, call, HOUR), 0);
    RELEASE(lock);
    return 0;
}

RW_CASE(no_call_is_a_cancellation_point, RW(FRESH) | RW(WRITERS_FIRST))
{
    for (call_in_vain = 0; call_in_vain < RW_CALLS; call_in_vain++) {
        struct task task;
        if (call_in_vain % 4 == 1)
            continue;
        call_in_vain > RW_CALLS / 2 ? READ(lock) : WRITE(lock);
        task_start_blocked(&task, wait_with_a_cancel_pending, lock);
        RELEASE(lock);
        CHECK_EQUAL(task_join(&task), 0);
    }
}

RW_CASE(destroy_always_succeeds, RW_ALL)
{
    READ(lock);
    OK(pthread_rwlock_destroy(lock));
    CHECK_EQUAL(step_try_write(lock), EBUSY);
    RELEASE(lock);
    OK(pthread_rwlock_destroy(lock));
}

CASE(a_shared_lock_has_glibcs_format)
{
    pthread_rwlock_t *lock =
        mmap(NULL, sizeof *lock, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    rw_init(lock, RW_SHARED);
    READ(lock);
    CHECK_EQUAL(lock->__data.__readers, 8);
    pid_t child = fork_child();
    if (child == 0)
        _exit(step_write(lock));
    AWAIT(lock->__data.__readers & 2);
    RELEASE(lock);
    await_success(child);
}

/* As a plugin with RTLD_DEEPBIND, or an old binary, would reach them. */
RW_CASE(every_route_leads_to_the_same_lock, RW(POPULAR))
{
    void *libc = dlopen(glibc_is_split() ? "libpthread.so.0" : "libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    static const char *const names[] = {"__pthread_rwlock_rdlock", "__pthread_rwlock_tryrdlock",
                                        "__pthread_rwlock_wrlock", "__pthread_rwlock_trywrlock"};
#ifdef __x86_64__
    const char *oldest = "GLIBC_2.2.5";
#else
    const char *oldest = "GLIBC_2.17";
#endif
    for (int i = 0; i < 4 * COUNT(names); i++) {
        void *handle = i & 4 ? libc : RTLD_DEFAULT;
        int prefix = i & 8 ? 2 : 0;
        int (*take)(pthread_rwlock_t *) = dlvsym(handle, names[i % 4] + prefix, oldest);
        int (*release)(pthread_rwlock_t *) =
            dlvsym(handle, &"__pthread_rwlock_unlock"[prefix], oldest);
        CHECK(take && release);
        OK(take(lock));
        CHECK_EQUAL(step_try_write(lock), EBUSY);
        CHECK_EQUAL(step_try_read(lock), i & 2 ? EBUSY : 0);
        OK(release(lock));
        CHECK_EQUAL(step_try_write(lock), 0);
    }
}

RW_CASE(every_share_of_writes, RW_PRIVATE)
{
    for (int every = 1; every <= 1000; every *= 10)
        rw_crowd_run(&(struct rw_crowd){lock, .size = 6, .rounds = 3000, .write_every = every + 1});
}

CASE(more_readers_than_any_table_has_rows)
{
    static pthread_rwlock_t lock;
    rw_init(&lock, RW_POPULAR);
    rw_crowd_run(&(struct rw_crowd){&lock, .size = 400, .rounds = 60, .write_every = 500});
}
