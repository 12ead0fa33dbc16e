/* An rwlock's bytes may be unmapped, moved, copied, overwritten or inherited by a child. */
#include <string.h>
#include <unistd.h>

#include "tests/dropin/harness/memory.h"
#include "tests/dropin/harness/process.h"
#include "tests/dropin/harness/rwlock.h"

#define TOPIC "rwlock_lifetimes"

static pthread_rwlock_t *_Atomic passed;
static atomic_bool next_writes;

static int take_and_unmap(void *lock)
{
    next_writes ? WRITE(lock) : READ(lock);
    RELEASE(lock);
    OK(pthread_rwlock_destroy(lock));
    unmap_page(lock);
    return 0;
}

static int unmap_each_as_it_comes(void *count)
{
    for (int i = 0; i < *(int *)count; i++) {
        pthread_rwlock_t *lock;
        while (!(lock = atomic_exchange(&passed, NULL)))
            sleep_for(20 * US);
        take_and_unmap(lock);
    }
    return 0;
}

static const char *const successions[] = {"writer_after_writer", "writer_after_reader",
                                          "writer_after_popular_reader", "reader_after_writer"};

CASE_FOR(the_next_owner_unmaps_it, successions, succession)
{
    struct task task;
    int count = 150;
    next_writes = succession < 3;
    task_start(&task, unmap_each_as_it_comes, &count);
    for (int i = 0; i < count; i++) {
        pthread_rwlock_t *lock = map_pages(1);
        rw_init(lock, succession == 2 ? RW_POPULAR : RW_FRESH);
        succession % 3 ? READ(lock) : WRITE(lock);
        passed = lock;
        while (passed)
            sched_yield();
        spin_for((int64_t)(i % 10) * i * 100);
        RELEASE(lock);
    }
    CHECK_EQUAL(task_join(&task), 0);
}

RW_CASE(an_idle_lock_may_be_moved, RW_PRIVATE)
{
    static pthread_rwlock_t moved;
    rw_exercise(lock);
    rw_warm(lock, kind);
    memcpy(&moved, lock, sizeof moved);
    READ(lock);
    CHECK_EQUAL(step_try_write(&moved), 0);
    rw_exercise(&moved);
    CHECK_EQUAL(step_try_write(lock), EBUSY);
    RELEASE(lock);
}

/* As when it is freed while read-locked, and its memory used for another. */
RW_CASE(holds_do_not_pass_to_a_new_lock_in_its_place, RW_PRIVATE)
{
    for (int i = 0; i < 3; i++) {
        READ(lock);
        CHECK_EQUAL(in_another_thread(only_read, lock), 0);
        memset(lock, 0, sizeof *lock);
        rw_warm(lock, kind);
        CHECK_EQUAL(step_try_write(lock), 0);
        rw_warm(lock, kind);
    }
}

/* glibc's copy would wait for the original's waiters, so it is only initialized again. */
RW_CASE(a_copy_made_while_contended_spares_the_original, RW_PRIVATE)
{
    for (int is_written = 0; is_written < 2; is_written++) {
        static pthread_rwlock_t copy;
        struct task writers[3], readers[3];
        is_written ? WRITE(lock) : READ(lock);
        tasks_start_blocked(writers, COUNT(writers), step_write, lock);
        if (is_written)
            tasks_start_blocked(readers, COUNT(readers), step_read, lock);
        memcpy(&copy, lock, sizeof copy);
        RELEASE(&copy);
        if (!library_path())
            rw_init(&copy, kind);
        rw_exercise(&copy);
        CHECK(!writers[0].done && !writers[1].done && !writers[2].done);
        RELEASE(lock);
        tasks_join(writers, COUNT(writers));
        tasks_join(readers, is_written ? COUNT(readers) : 0);
    }
}

static void fork_with_waiters(pthread_rwlock_t *lock, enum rw_kind kind, bool overwrites)
{
    skip_under_qemu("the emulator cannot start threads in the child of a process with threads");
    for (int is_written = 0; is_written < 2; is_written++) {
        struct task tasks[4];
        rw_warm(lock, kind);
        is_written ? WRITE(lock) : READ(lock);
        for (int i = 0; i < COUNT(tasks); i++)
            task_start_blocked(&tasks[i], is_written && i % 2 ? step_read : step_write, lock);
        pid_t child = fork_child();
        if (child == 0) {
            if (overwrites)
                *lock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
            else
                RELEASE(lock);
            rw_warm(lock, kind);
            rw_exercise(lock);
            _exit(0);
        }
        await_success(child);
        RELEASE(lock);
        tasks_join(tasks, COUNT(tasks));
    }
}

RW_CASE(a_child_overwrites_it, RW_PRIVATE)
{
    fork_with_waiters(lock, kind, true);
}

RW_CASE(a_child_unlocks_it_and_no_vanished_thread_takes_it, RW_PRIVATE)
{
    skip_on_glibc();
    fork_with_waiters(lock, kind, false);
}

RW_CASE(a_child_keeps_the_read_locks_of_vanished_threads, RW_PRIVATE)
{
    READ(lock);
    CHECK_EQUAL(in_another_thread(only_read, lock), 0);
    pid_t child = fork_child();
    for (int left = 1; left >= 0; left--) {
        RELEASE(lock);
        CHECK_EQUAL(step_try_write(lock), left ? EBUSY : 0);
    }
    if (child == 0)
        _exit(0);
    await_success(child);
}

static pthread_rwlock_t early;

static void lock_before_any_constructor(int count, char **arguments, char **environment)
{
    (void)count, (void)arguments, (void)environment;
    for (int i = 0; i < 100; i++)
        pthread_rwlock_rdlock(&early);
}

PREINIT(lock_before_any_constructor);

static void read_at_exit(void *lock)
{
    CHECK_EQUAL(step_read(lock), 0);
    RELEASE(lock);
}

static int read_until_the_last_destructor(void *lock)
{
    pthread_key_t key;
    READ(lock);
    return pthread_key_create(&key, read_at_exit) || pthread_setspecific(key, lock);
}

CASE(before_constructors_and_in_key_destructors)
{
    CHECK_EQUAL(in_another_thread(read_until_the_last_destructor, &early), 0);
    for (int i = 0; i < 100; i++) {
        CHECK_EQUAL(step_try_write(&early), EBUSY);
        RELEASE(&early);
    }
    rw_exercise(&early);
}

CASE(memory_does_not_grow_with_locks_or_with_threads_that_have_gone)
{
    static pthread_rwlock_t lock;
    long before = 0;
    for (int i = 0; i < 600; i++) {
        if (i == 100)
            before = anonymous_kib();
        rw_init(&lock, RW_POPULAR);
        CHECK_EQUAL(in_another_thread(step_read, &lock), 0);
    }
    if (!under_qemu() && !recording())
        CHECK(anonymous_kib() - before < 48);
}
