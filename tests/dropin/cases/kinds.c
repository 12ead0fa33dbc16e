/* Every kind works, and runs where it should: on the core, or on glibc. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "kinds"

MONITOR_CASE(contention, ALL_KINDS)
{
    crowd_run(&(struct crowd){.monitor = m, .size = 5, .rounds = 24});
}

static void contend_for(struct monitor *m)
{
    struct task task;
    LOCK(m);
    task_start_blocked(&task, step_lock, m);
    UNLOCK(m);
    CHECK_EQUAL(task_join(&task), 0);
    exercise(m);
}

PROGRAM(use_core_kinds)
{
    struct monitor m;
    for (enum mutex_kind kind = 0; kind < SHARED; kind++) {
        monitor_init(&m, kind, kind % COND_SHARED);
        contend_for(&m);
    }
    EXPECT(mtx_init((mtx_t *)&m.mutex, mtx_plain), thrd_success);
    contend_for(&m);
}

CASE(ordinary_kinds_run_on_the_core)
{
    struct spawn child;
    spawn_with_stats(&child, TOPIC "/use_core_kinds", NULL);
    CHECK_EQUAL(counter(&child, "forwarded_calls"), 0);
    CHECK(counter(&child, "contended_acquires") > SHARED);
}

DEFINE_CASE(use_mutex, ROLE_PROGRAM, mutex_kind_names, GLIBC_KINDS, kind)
{
    struct monitor m;
    struct task task;
    monitor_init(&m, kind, COND_STATIC);
    LOCK(&m);
    task_start_blocked(&task, step_lock, &m);
    UNLOCK(&m);
    CHECK_EQUAL(task_join(&task), 0);
}

KIND_CASE(kernel_kinds_go_to_glibc, GLIBC_KINDS)
{
    struct spawn child;
    char program[64] = TOPIC "/use_mutex/";
    spawn_with_stats(&child, strncat(program, mutex_kind_names[kind], 16), NULL);
    CHECK(counter(&child, "forwarded_calls") >= 4);
    CHECK_EQUAL(counter(&child, "parks"), 0);
}

#ifdef __x86_64__
static volatile long steps;

static void count_step(int signal_number)
{
    (void)signal_number;
    steps++;
}

/* Not inlined, so that the pushes cannot land in a caller's red zone. */
__attribute__((noinline)) static void flip_trap_flag(void)
{
    __asm__ volatile("pushfq; xorq $0x100, (%%rsp); popfq" ::: "memory", "cc");
}

static long instructions_to_lock_and_unlock(pthread_mutex_t *mutex)
{
    OK(pthread_mutex_lock(mutex)); /* Binds the symbols. */
    OK(pthread_mutex_unlock(mutex));
    steps = 0;
    flip_trap_flag();
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    flip_trap_flag();
    return steps;
}

CASE(elision_bit_keeps_the_fast_path)
{
    skip_on_glibc();
    if (getenv("ONDECK_RECORD"))
        skip("the recorder looks at a random sample of acquisitions");
    struct monitor plain, normal, c11;
    monitor_init(&plain, STATIC, COND_STATIC);
    monitor_init(&normal, NORMAL, COND_STATIC);
    EXPECT(mtx_init((mtx_t *)&c11.mutex, mtx_plain), thrd_success);
    CHECK_EQUAL(in_another_thread(step_lock, &plain), 0);
    handle_signal(SIGTRAP, count_step);
    long fast = instructions_to_lock_and_unlock(&plain.mutex);
    CHECK_RANGE(fast, 10, 1000);
    CHECK_RANGE(instructions_to_lock_and_unlock(&normal.mutex), 10, fast + 4);
    CHECK_RANGE(instructions_to_lock_and_unlock(&c11.mutex), 10, fast + 4);
}
#endif

/* Where this glibc keeps a condvar's flags, by what the shared attribute changes. */
static bool has_new_condvar_layout(void)
{
    pthread_cond_t shared;
    cond_init(&shared, COND_SHARED);
    return ((const char *)&shared)[28] != 0;
}

CASE(condvar_with_its_last_bytes_unset)
{
    if (!library_path() && !has_new_condvar_layout())
        skip("this glibc's own condvar uses bytes 40 to 47");
    static const int fillings[] = {0xff, 0xa5, 0x01};
    for (int i = 0; i < COUNT(fillings); i++) {
        struct monitor m;
        monitor_init(&m, DEFAULT, COND_STATIC);
        memset((char *)&m.cond + 40, fillings[i], 8);
        exercise(&m);
        monitor_destroy(&m);
    }
}

static int die_after_signalling(void *monitor)
{
    struct monitor *m = monitor;
    LOCK(m);
    SIGNAL(m);
    return 0;
}

MONITOR_CASE(wait_reports_a_dead_owner, KIND(ROBUST))
{
    skip_under_qemu("qemu-user has no robust lists");
    struct task doomed;
    LOCK(m);
    task_start(&doomed, die_after_signalling, m);
    CHECK_EQUAL(wait_for(m, HOUR), EOWNERDEAD);
    CHECK_EQUAL(task_join(&doomed), 0);
    OK(pthread_mutex_consistent(&m->mutex));
    UNLOCK(m);
    exercise(m);
}

CASE(robust_mutex_becomes_unrecoverable)
{
    skip_under_qemu("qemu-user has no robust lists");
    struct monitor m;
    monitor_init(&m, ROBUST, COND_DEFAULT);
    CHECK_EQUAL(in_another_thread(only_lock, &m), 0);
    EXPECT(pthread_mutex_trylock(&m.mutex), EOWNERDEAD);
    CHECK_EQUAL(wait_for(&m, 0), ENOTRECOVERABLE);
    CHECK_EQUAL(step_lock(&m), ENOTRECOVERABLE);
    monitor_destroy(&m);
}

/* The type bits of a forwarded mutex must not draw it onto the core. */
KIND_CASE(forwarded_kind_with_a_type, GLIBC_KINDS)
{
    static const int types[] = {PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK,
                                PTHREAD_MUTEX_ADAPTIVE_NP};
    for (int i = 0; i < COUNT(types); i++) {
        struct monitor m;
        pthread_mutexattr_t attributes;
        monitor_init(&m, kind, COND_DEFAULT);
        mutex_attributes_init(&attributes, kind);
        OK(pthread_mutexattr_settype(&attributes, types[i]));
        OK(pthread_mutex_init(&m.mutex, &attributes));
        exercise(&m);
        LOCK(&m);
        if (types[i] != PTHREAD_MUTEX_ADAPTIVE_NP) {
            CHECK_EQUAL(step_lock(&m), types[i] == PTHREAD_MUTEX_RECURSIVE ? 0 : EDEADLK);
            CHECK_EQUAL(in_another_thread(only_unlock, &m), EPERM);
        }
        UNLOCK(&m);
    }
}
