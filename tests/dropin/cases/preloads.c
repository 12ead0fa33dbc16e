/* Other preloads, before and after the library, that lock or that wrap what it might use. */
#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/lookup.h"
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

/* Before 5.3, jemalloc can leave one of its locks held in the child, on plain glibc too. */
static bool child_may_allocate(void)
{
    int (*control)(const char *, void *, size_t *, void *, size_t) = dlsym(RTLD_DEFAULT, "mallctl");
    if (!control)
        return true;
    const char *version;
    size_t size = sizeof version;
    CHECK_EQUAL(control("version", &version, &size, NULL, 0), 0);
    return strverscmp(version, "5.3") >= 0;
}

PROGRAM(allocate_and_contend)
{
    CHECK(is_loaded(getenv("DROPIN_OTHER")));
    bool in_child_too = child_may_allocate();
    struct task allocators[4];
    for (int i = 0; i < 4; i++)
        task_start(&allocators[i], allocate_much, NULL);
    pid_t child = fork_child();
    if (child == 0)
        _exit(in_child_too ? allocate_much(NULL) : 0);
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
    char preload[8192], marker[4200];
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

static int64_t kernels_time(void)
{
    struct timespec time;
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &time);
    return ns_of(time);
}

/* The clocks run 10,000 times as fast. A wait that is not shortened outlasts the runner. */
PROGRAM(wait_for_minutes)
{
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
        pthread_cond_t cond;
        pthread_condattr_t attributes;
        pthread_condattr_init(&attributes);
        pthread_condattr_setclock(&attributes, clock);
        CHECK_EQUAL(pthread_cond_init(&cond, &attributes), 0);
        CHECK_EQUAL(pthread_mutex_lock(&mutex), 0);
        int64_t start = kernels_time();
        struct timespec deadline = after(clock, 400 * SECOND);
        CHECK_EQUAL(pthread_cond_timedwait(&cond, &mutex, &deadline), ETIMEDOUT);
        CHECK(kernels_time() - start > 39 * MS);
        CHECK_EQUAL(pthread_mutex_unlock(&mutex), 0);
        CHECK_EQUAL(pthread_cond_destroy(&cond), 0);
    }
}

CASE_FOR(faketime_sped_up, orders, last)
{
    run_with(LIBRARIES "faketime/libfaketime.so.1", last, TOPIC "/wait_for_minutes",
             "FAKETIME=+0 x10000");
}

PROGRAM(time_out_in_every_call)
{
    static int (*const locks[])(void *) = {step_timedlock, step_clocklock};
    for (enum cond_kind cond = 0; cond < COND_OLD; cond++) {
        struct monitor m;
        monitor_init(&m, cond % 2 ? SHARED : DEFAULT, cond);
        m.patience = 2 * MS;
        int64_t start = kernels_time();
        CHECK_EQUAL(step_timedwait(&m), ETIMEDOUT);
        CHECK_EQUAL(step_clockwait(&m), ETIMEDOUT);
        LOCK(&m);
        for (int i = 0; i < COUNT(locks); i++)
            CHECK_EQUAL(in_another_thread(locks[i], &m), ETIMEDOUT);
        UNLOCK(&m);
        CHECK(kernels_time() - start >= 4 * m.patience);
        exercise(&m);
    }
}

CASE_FOR(clock_wrapper, orders, last)
{
    run_with(wrapper_path("clock"), last, TOPIC "/time_out_in_every_call", NULL);
}

PROGRAM(share_with_libcs_handle)
{
    CHECK(is_loaded(getenv("DROPIN_OTHER")));
    struct calls calls = calls_from(glibc_handle());
    share_with(&calls);
}

PROGRAM(share_with_the_wrapper)
{
    struct calls calls = CALLS(pthread_mutex, pthread_cond);
    void (*wrapper_calls)(struct calls *) = dlsym(RTLD_DEFAULT, "wrapper_calls");
    CHECK(wrapper_calls);
    wrapper_calls(&calls);
    share_with(&calls);
}

CASE_FOR(eager_lock_wrapper, orders, last)
{
    run_with(wrapper_path("eager-locks"), last, TOPIC "/share_with_the_wrapper", NULL);
}

CASE_FOR(lazy_lock_wrapper, orders, last)
{
    run_with(wrapper_path("lazy-locks"), last, TOPIC "/share_with_the_wrapper", NULL);
}

PROGRAM(open_through_the_wrapper)
{
    atomic_int *opens = dlsym(RTLD_DEFAULT, "wrapper_opens");
    CHECK(opens);
    int before = *opens;
    CHECK(dlopen(LIBM_SO, RTLD_NOW | RTLD_DEEPBIND));
    CHECK_EQUAL(*opens, before + 1);
    struct calls calls = calls_from(glibc_handle());
    share_with(&calls);
}

CASE_FOR(dlsym_wrapper, orders, last)
{
    run_with(wrapper_path("dlsym"), last, TOPIC "/open_through_the_wrapper", NULL);
}

CASE_FOR(dlvsym_wrapper, orders, last)
{
    run_with(wrapper_path("dlvsym"), last, TOPIC "/open_through_the_wrapper", NULL);
}

CASE_FOR(wrapper_of_basic_functions, orders, last)
{
    run_with(wrapper_path("basics"), last, TOPIC "/share_with_libcs_handle", NULL);
}

CASE_FOR(hidden_list_of_objects, orders, last)
{
    run_with(wrapper_path("hidden-list"), last, TOPIC "/share_with_libcs_handle", NULL);
}

/* As `mangohud --dlsym` starts it, which also sets LD_LIBRARY_PATH. */
CASE_FOR(mangohud, orders, last)
{
    run_with(LIBRARIES "mangohud/libMangoHud_dlsym.so", last, TOPIC "/share_with_libcs_handle",
             "LD_LIBRARY_PATH=" LIBRARIES "mangohud");
}

/* The library is then idle, and must leave glibc whole. */
CASE(glibc_itself_first)
{
    skip_on_glibc();
    char preload[8192];
    snprintf(preload, sizeof preload, LIBPTHREAD_SO ":" LIBC_SO ":%s", library_path());
    struct spawn child = {
        .program = "lookups/on_libcs_handle", .preload = preload, .settings = {"ONDECK_VERBOSE=1"}};
    spawn(&child);
    CHECK(strstr(child.output, "glibc was loaded first"));
}
