/* Tiny stacks, very many threads, no memory, and real-time priorities. */
#include <limits.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/rwlock.h"

#define TOPIC "resources"

MONITOR_CASE(smallest_stack, MAIN_KINDS)
{
    crowd_run(
        &(struct crowd){.monitor = m, .size = 4, .rounds = 16, .stack = (size_t)PTHREAD_STACK_MIN});
}

CASE(cancellation_on_the_smallest_stack)
{
    struct monitor m;
    struct task waiter;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    task_start_with_stack(&waiter, step_wait, &m, (size_t)PTHREAD_STACK_MIN);
    AWAIT(m.waiting);
    task_await_blocked(&waiter);
    pthread_cancel(waiter.thread);
    CHECK_EQUAL(task_join(&waiter), TASK_CANCELLED);
}

static atomic_int arrived;

static void *queue_then_wait(void *monitor)
{
    arrived++;
    CHECK_EQUAL(step_wait(monitor), 0);
    return NULL;
}

/* All are in the mutex's queue at once, then all in the wait set, then all in the queue again. */
CASE(ten_thousand_threads)
{
    skip_under_qemu("qemu-user needs too much memory for each thread");
    static pthread_t threads[10000];
    struct monitor m;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)PTHREAD_STACK_MIN + 32768);
    pthread_attr_setguardsize(&attributes, 0);
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    LOCK(&m);
    for (int i = 0; i < COUNT(threads); i++)
        if (pthread_create(&threads[i], &attributes, queue_then_wait, &m) != 0)
            skip("this user may not have 10,000 threads");
    AWAIT(arrived == COUNT(threads));
    UNLOCK(&m);
    AWAIT(m.waiting == COUNT(threads));
    LOCK(&m);
    BROADCAST(&m);
    UNLOCK(&m);
    for (int i = 0; i < COUNT(threads); i++)
        CHECK_EQUAL(pthread_join(threads[i], NULL), 0);
    CHECK_EQUAL(m.woken, COUNT(threads));
    monitor_destroy(&m);
}

static void set_address_space_limit(bool none_left)
{
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = none_left ? 0 : limit.rlim_max;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    if (none_left && mmap(NULL, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        skip("the address space limit has no effect here");
}

static const char *const shortages[] = {"from_the_start", "after_some_blocking", "for_a_while",
                                        "with_a_shared_condvar"};

/* More threads than any first slab holds, so that some block with an event and some without. */
CASE_FOR(mmap_fails, shortages, shortage)
{
    struct monitor m;
    struct crowd crowd = {.monitor = &m, .size = 300, .rounds = 16};
    monitor_init(&m, DEFAULT, shortage == 3 ? COND_SHARED : COND_DEFAULT);
    if (shortage == 1)
        exercise(&m);
    crowd_gather(&crowd);
    set_address_space_limit(true);
    crowd_release(&crowd);
    if (shortage == 2) {
        sleep_for(3 * MS);
        set_address_space_limit(false);
    }
    crowd_await(&crowd);
    set_address_space_limit(false);
    crowd_dismiss(&crowd);
    exercise(&m);
    monitor_destroy(&m);
}

static void use_up_address_space(void)
{
    set_address_space_limit(true);
}

static void give_back_address_space(void)
{
    set_address_space_limit(false);
}

CASE(mmap_fails_under_an_rwlock)
{
    static pthread_rwlock_t lock;
    rw_crowd_run(
        &(struct rw_crowd){&lock, 300, 16, 3, use_up_address_space, give_back_address_space});
}

static atomic_bool stopping;

static void use_internal_locks(struct monitor *m)
{
    LOCK(m);
    int result = wait_for(m, 0);
    CHECK(result == 0 || result == ETIMEDOUT);
    UNLOCK(m);
    SIGNAL(m);
    BROADCAST(m);
}

static int use_internal_locks_until_stopped(void *m)
{
    while (!stopping)
        use_internal_locks(m);
    return 0;
}

/* A real-time thread preempts two others at random points, on one core. If it spun on a lock that
 * one of them holds, only the kernel's throttling would end that, most of a second later. */
CASE(real_time_thread_does_not_livelock)
{
    struct monitor m;
    struct task tasks[2];
    pin_to_one_core();
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    for (int i = 0; i < 2; i++)
        task_start(&tasks[i], use_internal_locks_until_stopped, &m);
    if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){1}) != 0)
        skip("needs the right to real-time scheduling");
    int64_t end = now() + 300 * MS;
    for (int i = 0; i < 50 || now() < end; i++) {
        sleep_for(100 * US);
        int64_t cpu = now_on(CLOCK_THREAD_CPUTIME_ID);
        BROADCAST(&m);
        use_internal_locks(&m);
        CHECK_RANGE(now_on(CLOCK_THREAD_CPUTIME_ID) - cpu, 0, 200 * MS);
    }
    stopping = true;
    tasks_join(tasks, 2);
}
