/* Calls before the library's constructor, after its destructor, and while a thread exits. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"

#define TOPIC "life_cycle"

static struct monitor monitor, idle;
static struct task queued[2], waiting[2];
static bool ran_early;

static void use_every_route(void)
{
    for_each_cond_kind(DEFAULT, exercise);
    for_each_cond_kind(SHARED, exercise);
    for_each_cond_kind(RECURSIVE_STATIC, exercise);
}

static void leave_threads_blocked(void)
{
    monitor_init(&monitor, ERRORCHECK_STATIC, COND_STATIC);
    monitor_init(&idle, STATIC, COND_STATIC);
    LOCK(&monitor);
    tasks_start_blocked(queued, 2, step_lock, &monitor);
    start_waiters(waiting, 2, &idle);
}

static void release_blocked_threads(void)
{
    UNLOCK(&monitor);
    BROADCAST(&idle);
    tasks_join(queued, 2);
    tasks_join(waiting, 2);
}

static void take_every_key(void)
{
    pthread_key_t key;
    while (pthread_key_create(&key, NULL) == 0)
        continue;
}

static void hold_before_any_thread(void)
{
    monitor_init(&monitor, STATIC, COND_STATIC);
    LOCK(&monitor);
}

static void before_any_constructor(int argc, char **argv, char **environment)
{
    static const struct {
        const char *name;
        void (*prepare)(void);
    } early[] = {{TOPIC "/contention_in_preinit", use_every_route},
                 {TOPIC "/threads_blocked_since_preinit", leave_threads_blocked},
                 {TOPIC "/held_since_preinit", hold_before_any_thread},
                 {TOPIC "/no_thread_key_left", take_every_key}};
    (void)environment;
    for (int i = 0; argc == 2 && i < COUNT(early); i++) {
        if (strcmp(argv[1], early[i].name) == 0) {
            early[i].prepare();
            ran_early = true;
        }
    }
}

PREINIT(before_any_constructor);

CASE(contention_in_preinit)
{
    CHECK(ran_early);
    use_every_route();
}

CASE(threads_blocked_since_preinit)
{
    CHECK(ran_early);
    release_blocked_threads();
    exercise(&monitor);
}

/* It was taken without atomics, perhaps, while the process had one thread. */
CASE(held_since_preinit)
{
    CHECK(ran_early && is_mine(&monitor.mutex));
    tasks_start_blocked(queued, 2, step_lock, &monitor);
    UNLOCK(&monitor);
    tasks_join(queued, 2);
}

CASE(no_thread_key_left)
{
    CHECK(ran_early);
    use_every_route();
}

/* Programs read a static key that they have yet to create, and count on finding nothing. */
CASE(key_zero_stays_empty)
{
    exercise_new_monitor();
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    CHECK_EQUAL(step_lock(&monitor), 0);
    CHECK(!pthread_getspecific(0));
}

static ssize_t flush_at_exit(void *cookie, const char *data, size_t size)
{
    (void)cookie, (void)data, (void)size;
    release_blocked_threads();
    use_every_route();
    _exit(0);
}

/* exit() flushes streams last of all, after every library's destructors. */
CASE(contention_after_destructors)
{
    leave_threads_blocked();
    FILE *stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = flush_at_exit});
    CHECK(stream && fputc('x', stream) == 'x');
    exit(1); /* Unless the flush gets to its end. */
}

CASE(exit_with_threads_blocked)
{
    leave_threads_blocked();
}

CASE(exit_amid_contention)
{
    static struct crowd crowd = {.monitor = &monitor, .size = 4, .rounds = INT_MAX};
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    crowd_gather(&crowd);
    crowd_release(&crowd);
    sleep_for(5 * MS);
}

static int outlive_main(void *main_thread)
{
    CHECK_EQUAL(pthread_join(*(pthread_t *)main_thread, NULL), 0);
    exercise(&monitor);
    exit(0);
}

CASE(main_thread_exits_first)
{
    static pthread_t main_thread;
    main_thread = pthread_self();
    monitor_init(&monitor, DEFAULT, COND_DEFAULT);
    monitor.patience = 300 * US;
    CHECK_EQUAL(step_timedwait(&monitor), ETIMEDOUT);
    task_start(queued, outlive_main, &main_thread);
    pthread_exit(NULL);
}

static pthread_key_t key;
static atomic_int rounds_entered, rounds_left;

/* It sets the key again, so it runs in every round, the last included: after the library's own. */
static void lock_in_destructor(void *value)
{
    int round = ++rounds_entered;
    CHECK_EQUAL(step_lock(&monitor), 0);
    CHECK_EQUAL(step_timedwait(&idle), ETIMEDOUT);
    rounds_left++;
    if (round < PTHREAD_DESTRUCTOR_ITERATIONS) {
        AWAIT(monitor.waiting > round);
        pthread_setspecific(key, value);
    }
}

static int set_key(void *blocks_first)
{
    if (*(unsigned *)blocks_first)
        CHECK_EQUAL(step_timedwait(&idle), ETIMEDOUT);
    return pthread_setspecific(key, &key);
}

static const char *const histories[] = {"first_block", "blocked_before"};

CASE_FOR(contention_in_key_destructors, histories, blocks_first)
{
    monitor_init(&monitor, ERRORCHECK, COND_DEFAULT);
    monitor_init(&idle, DEFAULT, COND_DEFAULT);
    idle.patience = 300 * US;
    CHECK_EQUAL(pthread_key_create(&key, lock_in_destructor), 0);
    struct task task;
    for (int round = 1; round <= PTHREAD_DESTRUCTOR_ITERATIONS; round++) {
        LOCK(&monitor);
        monitor.waiting = round;
        if (round == 1)
            task_start(&task, set_key, &blocks_first);
        AWAIT(rounds_entered == round);
        exercise_new_monitor(); /* These threads take whatever the exiting one has given back. */
        UNLOCK(&monitor);
        AWAIT(rounds_left == round);
    }
    CHECK_EQUAL(task_join(&task), 0);
}
