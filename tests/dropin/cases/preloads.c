/* Other preloads that take mutexes inside malloc or clock_gettime, before and after the library. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/process.h"

#define TOPIC "preloads"

#ifdef __x86_64__
#define LIBRARIES "/usr/lib/x86_64-linux-gnu/"
#else
#define LIBRARIES "/usr/lib/aarch64-linux-gnu/"
#endif

/* Too large for a thread's cache, so the allocator takes its locks. */
static void allocate(void)
{
    static atomic_uint calls;
    char *volatile block = malloc((size_t)40000 << (calls++ % 4));
    CHECK(block);
    block[0] = 1;
    free(block);
}

static int allocate_much(void *unused)
{
    (void)unused;
    for (int i = 0; i < 3000; i++)
        allocate();
    return 0;
}

PROGRAM(allocate_and_contend)
{
    CHECK(is_loaded(getenv("DROPIN_OTHER")));
    struct task allocators[4];
    for (int i = 0; i < 4; i++)
        task_start(&allocators[i], allocate_much, NULL);
    pid_t child = fork_child();
    if (child == 0)
        _exit(allocate_much(NULL));
    for (enum cond_kind kind = 0; kind < COND_OLD; kind++) {
        struct monitor m;
        monitor_init(&m, kind % 2 ? DEFAULT : SHARED, kind);
        crowd_run(
            &(struct crowd){.monitor = &m, .size = 4, .rounds = 24, .while_holding = allocate});
        monitor_destroy(&m);
    }
    await_success(child);
    tasks_join(allocators, 4);
}

static const char *const orders[] = {"first", "last"};

static void run_with(const char *other, unsigned last, const char *program, const char *setting)
{
    if (access(other, R_OK) != 0)
        skip("that preload is not installed");
    if (!library_path() && last)
        skip("on glibc there is only one order");
    char preload[8192], marker[256];
    const char *ours = library_path() ? library_path() : "";
    snprintf(preload, sizeof preload, "%s:%s", last ? ours : other, last ? other : ours);
    snprintf(marker, sizeof marker, "DROPIN_OTHER=%s", other);
    spawn(&(struct spawn){.program = program, .preload = preload, .settings = {marker, setting}});
}

CASE_FOR(jemalloc, orders, last)
{
    run_with(LIBRARIES "libjemalloc.so.2", last, TOPIC "/allocate_and_contend",
             "MALLOC_CONF=narenas:1");
}

CASE_FOR(jemalloc_with_background_threads, orders, last)
{
    run_with(LIBRARIES "libjemalloc.so.2", last, TOPIC "/allocate_and_contend",
             "MALLOC_CONF=narenas:1,tcache:false,background_thread:true");
}

CASE_FOR(tcmalloc, orders, last)
{
    run_with(LIBRARIES "libtcmalloc_minimal.so.4", last, TOPIC "/allocate_and_contend", NULL);
}

static int read_the_clock(void *unused)
{
    (void)unused;
    for (int i = 0; i < 2000; i++)
        now();
    return 0;
}

/* libfaketime wraps the condvar calls too, and may change errno in them, so this does not look. */
PROGRAM(read_clocks_and_time_out)
{
    CHECK(is_loaded(getenv("DROPIN_OTHER")));
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    struct task readers[4];
    for (int i = 0; i < 4; i++)
        task_start(&readers[i], read_the_clock, NULL);
    CHECK_EQUAL(pthread_mutex_lock(&mutex), 0);
    for (int i = 0; i < 5; i++) {
        struct timespec deadline = after(CLOCK_REALTIME, 5 * MS);
        CHECK_EQUAL(pthread_cond_timedwait(&cond, &mutex, &deadline), ETIMEDOUT);
        CHECK(now_on(CLOCK_REALTIME) > ns_of(deadline) - 1 * MS);
    }
    tasks_join(readers, 4);
}

CASE_FOR(faketime, orders, last)
{
    run_with(LIBRARIES "faketime/libfaketimeMT.so.1", last, TOPIC "/read_clocks_and_time_out",
             "FAKETIME=+0");
}

/* The deadline is in faked time, which only libfaketime's own wrapper can turn into real time. */
CASE_FOR(faketime_a_day_ahead, orders, last)
{
    run_with(LIBRARIES "faketime/libfaketimeMT.so.1", last, TOPIC "/read_clocks_and_time_out",
             "FAKETIME=+1d");
}
