/* Memory grows with the threads that block at once, and with nothing else. */
#include <limits.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/memory.h"

#define TOPIC "memory"

/* A leak of one 256-byte event a round would be 250 KiB. */
enum {
    ROUNDS = 1000,
    SLACK_KIB = 64
};

static void expect_flat_after(int warm_up, void (*round)(int number))
{
    skip_under_qemu("the emulator's own memory grows");
    if (recording())
        skip("the recorder's index, of a fixed size, fills as it goes");
    if (anonymous_kib() < 0)
        skip("needs /proc");
    for (int i = 0; i < warm_up; i++)
        round(i);
    long before = anonymous_kib();
    for (int i = 0; i < ROUNDS; i++)
        round(i);
    CHECK_RANGE(anonymous_kib() - before, -before, SLACK_KIB);
}

static struct monitor held, idle, many[ROUNDS];

static void prepare(void)
{
    monitor_init(&held, DEFAULT, COND_DEFAULT);
    monitor_init(&idle, DEFAULT, COND_DEFAULT);
    held.patience = idle.patience = 60 * US;
    LOCK(&held);
}

static void contend_for_new_objects(int number)
{
    struct monitor *m = &many[number];
    m->patience = 60 * US;
    LOCK(m);
    CHECK_EQUAL(step_timedlock(m), ETIMEDOUT);
    CHECK_EQUAL(wait_for(m, 0), ETIMEDOUT);
    UNLOCK(m);
}

SLEEPING_CASE(flat_with_mutexes)
{
    for (int i = 0; i < ROUNDS; i++)
        monitor_init(&many[i], DEFAULT, COND_DEFAULT);
    expect_flat_after(50, contend_for_new_objects);
}

static void time_out(int number)
{
    CHECK_EQUAL(number % 2 ? step_timedlock(&held) : step_clocklock(&held), ETIMEDOUT);
    CHECK_EQUAL(step_timedwait(&idle), ETIMEDOUT);
}

/* Nobody unlocks or signals, so a node that a timeout left for later would stay for ever. */
SLEEPING_CASE(flat_with_timeouts)
{
    prepare();
    expect_flat_after(50, time_out);
}

static void block_and_exit(int number)
{
    CHECK_EQUAL(
        in_another_thread(number % 2 ? step_timedlock : step_timedwait, number % 2 ? &held : &idle),
        ETIMEDOUT);
}

SLEEPING_CASE(flat_with_exited_threads)
{
    prepare();
    expect_flat_after(50, block_and_exit);
}

static int cancel_self_in_wait(void *m)
{
    pthread_cancel(pthread_self());
    return step_wait(m);
}

static void be_cancelled(int number)
{
    (void)number;
    CHECK_EQUAL(in_another_thread(cancel_self_in_wait, &idle), TASK_CANCELLED);
}

SLEEPING_CASE(flat_with_cancelled_threads)
{
    prepare();
    expect_flat_after(50, be_cancelled);
}

static pthread_key_t key;

static void block_in_last_round(void *round)
{
    if ((intptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS)
        pthread_setspecific(key, (char *)round + 1);
    else
        CHECK_EQUAL(step_timedlock(&held), ETIMEDOUT);
}

static int set_key(void *blocks_first)
{
    if (blocks_first)
        CHECK_EQUAL(step_timedlock(&held), ETIMEDOUT);
    return pthread_setspecific(key, (void *)1);
}

static void block_while_exiting(int number)
{
    CHECK_EQUAL(in_another_thread(set_key, number % 2 ? &key : NULL), 0);
}

/* No destructor of the library's runs after that round, to take back what the thread took. So some
 * loss is allowed, if it has a bound. */
SLEEPING_CASE(flat_with_threads_that_block_in_their_last_destructor)
{
    prepare();
    CHECK_EQUAL(pthread_key_create(&key, block_in_last_round), 0);
    expect_flat_after(600, block_while_exiting);
}

static void use_old_condvars(int number)
{
    (void)number;
    for (int i = 0; i < 8; i++) {
        monitor_init(&idle, DEFAULT, COND_OLD);
        SIGNAL(&idle);
        LOCK(&idle);
        CHECK_EQUAL(wait_for(&idle, -SECOND), ETIMEDOUT);
        UNLOCK(&idle);
        monitor_destroy(&idle);
    }
}

CASE(flat_with_old_condvars)
{
    expect_flat_after(50, use_old_condvars);
}
