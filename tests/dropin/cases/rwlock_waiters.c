/* An rwlock's waiters use no CPU while idle, and hold nobody up when they are not running. */
#include <sys/resource.h>
#include <unistd.h>

#include "tests/dropin/harness/absence.h"
#include "tests/dropin/harness/rwlock.h"
#include "tests/dropin/harness/stall.h"

#define TOPIC "rwlock_waiters"

enum {
    ABSENT = 8
};

struct scene {
    enum absence absence;
    enum rw_kind kind;
    bool is_written, absent_write, live_writes, is_idle;
};

static pthread_rwlock_t lock;
static const struct scene *playing;
static _Atomic int64_t served_at;

static void take_a_turn(void *unused)
{
    (void)unused;
    CHECK_EQUAL(playing->absent_write ? step_write(&lock) : step_read(&lock), 0);
}

static int be_absent(void *unused)
{
    call_until_absent(take_a_turn, unused);
    return 0;
}

static int be_live(void *unused)
{
    (void)unused;
    playing->live_writes ? WRITE(&lock) : READ(&lock);
    served_at = own_time();
    return only_release(&lock);
}

/* A reader that would pass the waiting writers comes only after the release. */
static int64_t play(const void *argument)
{
    const struct scene *scene = playing = argument;
    struct task absent[ABSENT], live;
    bool blocks = scene->is_written || scene->live_writes || scene->kind == RW_WRITERS_FIRST;
    rw_init(&lock, scene->kind);
    scene->is_written ? WRITE(&lock) : READ(&lock);
    tasks_start_blocked(absent, ABSENT, be_absent, NULL);
    if (blocks)
        task_start_blocked(&live, be_live, NULL);
    sleep_for(scene->is_idle ? 15 * MS : 0);
    for (int i = 0; i < ABSENT; i++)
        absence_begin(scene->absence, &absent[i]);

    int64_t released_at = blocks ? now() - time_kept_waiting(live.tid) : own_time();
    RELEASE(&lock);
    CHECK_EQUAL(blocks ? task_join(&live) : be_live(NULL), 0);
    int64_t held_up = served_at - released_at;
    CHECK_EQUAL(step_try_write(&lock), 0);
    absence_end(scene->absence, absent, ABSENT);
    tasks_join(absent, ABSENT);
    return held_up;
}

DEFINE_CASE(absent_waiters_hold_nobody_up, ROLE_SLEEPER, absence_names,
            1U << IN_HANDLER | 1U << STOPPED | 1U << JUMPED, absence)
{
    if (!library_path())
        skip("glibc hands the lock to a waiter whether it runs or not");
    absence_prepare(absence);
    for (unsigned bits = 0; bits < 32; bits++) {
        struct scene scene = {absence,  bits & 1 ? RW_WRITERS_FIRST : RW_POPULAR,
                              bits & 2, bits & 4,
                              bits & 8, bits & 16};
        if ((scene.is_written || scene.absent_write) && (absence == IN_HANDLER || bits % 3 == 0))
            expect_mostly_within(longest_hold_up(), play, &scene);
    }
    rw_exercise(&lock);
}

static long others_sleeps(void)
{
    struct rusage all, own;
    CHECK(getrusage(RUSAGE_SELF, &all) == 0 && getrusage(RUSAGE_THREAD, &own) == 0);
    return all.ru_nvcsw - own.ru_nvcsw;
}

static const char *const holders[] = {"behind_a_reader", "behind_a_writer"};

DEFINE_CASE(idle_waiters_stop_waking, ROLE_SLEEPER, holders, EVERY(holders), is_written)
{
    struct task tasks[40];
    rw_init(&lock, RW_POPULAR_WRITERS_FIRST);
    is_written ? WRITE(&lock) : READ(&lock);
    for (int i = 0; i < COUNT(tasks); i++)
        task_start_blocked(&tasks[i], i % 2 ? step_read : step_write, &lock);
    long wakes = 0, most = recording() ? 32 : under_qemu() ? 2 : 0;
    for (int window = 0; window == 0 || (window < 15 && wakes > most); window++) {
        wakes = -others_sleeps();
        sleep_for(600 * MS);
        wakes += others_sleeps();
    }
    CHECK_RANGE(wakes, 0, most);
    RELEASE(&lock);
    tasks_join(tasks, COUNT(tasks));
}

static atomic_int writes_done;

static int write_and_count(void *unused)
{
    (void)unused;
    WRITE(&lock);
    writes_done++;
    return only_release(&lock);
}

static int count_writes_before(void *unused)
{
    (void)unused;
    READ(&lock);
    int writes = writes_done;
    RELEASE(&lock);
    return writes;
}

/* A writer that a busy machine keeps from running for long loses its place, hence the trials. */
static int64_t writers_passed(const void *is_written)
{
    struct task first, reader, second;
    writes_done = 0;
    rw_init(&lock, RW_WRITERS_FIRST);
    *(const unsigned *)is_written ? WRITE(&lock) : READ(&lock);
    task_start_blocked(&first, write_and_count, NULL);
    task_start_blocked(&reader, count_writes_before, NULL);
    task_start_blocked(&second, write_and_count, NULL);
    RELEASE(&lock);
    CHECK(task_join(&first) == 0 && task_join(&second) == 0);
    return 2 - task_join(&reader);
}

CASE_FOR(writers_that_go_first_do_so_in_a_queue_too, holders, is_written)
{
    expect_mostly_within(0, writers_passed, &is_written);
}
