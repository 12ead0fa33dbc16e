/* The library exports what libc does for these objects, and every version of each symbol works. */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <threads.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/elf_file.h"

#define TOPIC "symbols"

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool takes_the_object(const char *name)
{
    return starts_with(name, "pthread_mutex_") || starts_with(name, "__pthread_mutex_") ||
           starts_with(name, "pthread_cond_") || starts_with(name, "mtx_") ||
           starts_with(name, "cnd_");
}

static bool is_only_observed(const char *name)
{
    return strcmp(name, "pthread_barrier_wait") == 0 ||
           (starts_with(name, "pthread_spin_") && strstr(name, "lock"));
}

/* cases/rwlock.c and cases/semaphores.c try these. */
static bool is_rwlock_or_semaphore(const char *name)
{
    return starts_with(name, "pthread_rwlock_") || starts_with(name, "__pthread_rwlock_") ||
           strcmp(name, "sem_post") == 0 ||
           (starts_with(name, "sem_") && strstr(name, "wait") && !strstr(name, "try"));
}

static bool is_replaced(const char *name)
{
    return is_rwlock_or_semaphore(name) || takes_the_object(name) || strcmp(name, "dlopen") == 0 ||
           strcmp(name, "pthread_cancel") == 0 || is_only_observed(name);
}

static bool is_anything(const char *name)
{
    return name[0];
}

/* Not RTLD_DEFAULT, which can find a stub in this program. */
static const char *file_of(const char *symbol, const char *version)
{
    Dl_info info;
    void *address = version ? dlvsym(RTLD_NEXT, symbol, version) : dlsym(RTLD_NEXT, symbol);
    return address && dladdr(address, &info) ? info.dli_fname : "";
}

/* Before glibc 2.34, these three are in libc, libpthread and libdl. */
static struct exports glibc_exports(bool (*wanted)(const char *))
{
    struct exports exports = {0};
    read_exports(file_of("gnu_get_libc_version", NULL), wanted, &exports);
    read_exports(file_of("pthread_barrier_init", NULL), wanted, &exports);
    read_exports(file_of("dlinfo", NULL), wanted, &exports);
    CHECK_RANGE(exports.count, 30, COUNT(exports.entry));
    return exports;
}

static int report_absent(const struct exports *these, const struct exports *from, const char *whom)
{
    int absent = 0;
    for (const struct export *e = these->entry; e < these->entry + these->count; e++) {
        if (!has_export(from, e)) {
            fprintf(stderr, "%s lacks %s%s%s\n", whom, e->name, e->is_default ? "@@" : "@",
                    e->version);
            absent++;
        }
    }
    return absent;
}

/* The library has the versions of 2.34 on any glibc, and its defaults are that release's. */
static void forget_the_merger(struct exports *exports)
{
    int kept = 0;
    for (int i = 0; i < exports->count; i++) {
        exports->entry[i].is_default = false;
        if (strcmp(exports->entry[i].version, "GLIBC_2.34") != 0)
            exports->entry[kept++] = exports->entry[i];
    }
    exports->count = kept;
}

CASE(exports_equal_glibcs)
{
    skip_on_glibc();
    struct exports theirs = glibc_exports(is_replaced), ours = {0};
    read_exports(library_path(), is_anything, &ours);
    if (glibc_is_split()) {
        forget_the_merger(&theirs);
        forget_the_merger(&ours);
    }
    int differences =
        report_absent(&theirs, &ours, "the library") + report_absent(&ours, &theirs, "glibc");
    CHECK_EQUAL(differences, 0);
}

CASE(every_version_binds_to_the_library)
{
    skip_on_glibc();
    struct exports all = glibc_exports(is_replaced);
    for (const struct export *e = all.entry; e < all.entry + all.count; e++) {
        set_context(e->name);
        CHECK(strcmp(file_of(e->name, e->version), library_path()) == 0);
        CHECK(!e->is_default || strcmp(file_of(e->name, NULL), library_path()) == 0);
    }
}

static void check_needed(const char *name)
{
    if (!starts_with(name, "libc.so.") && !starts_with(name, "ld-linux") &&
        !(glibc_is_split() &&
          (starts_with(name, "libpthread.so.") || starts_with(name, "libdl.so."))))
        fail("the library needs %s", name);
}

CASE(needs_only_libc)
{
    skip_on_glibc();
    for_each_needed_library(library_path(), check_needed);
}

CASE(libunwind_stays_out_of_sight)
{
    exercise_new_monitor();
    CHECK(strstr(file_of("backtrace", NULL), "/libc"));
    CHECK(!strstr(file_of("_Unwind_RaiseException", NULL), "libunwind"));
    CHECK(!dlsym(RTLD_DEFAULT, "unw_backtrace"));
}

/* One version of one symbol, tried against the usual ones: a mismatch shows as a hang or a wrong
 * field. The C11 calls take the same objects, and their thrd_success is zero too. */
struct trial {
    struct monitor m;
    void *function;
    bool c11;
    bool on_condvar;
    const char *verb;
};

static int call(struct trial *t)
{
    pthread_mutex_t *mutex = &t->m.mutex;
    pthread_cond_t *cond = &t->m.cond;
    struct timespec far = after(CLOCK_REALTIME, HOUR);
    void *object = t->on_condvar ? (void *)cond : mutex;
    if (strcmp(t->verb, "clockwait") == 0)
        return ((__typeof__(&pthread_cond_clockwait))t->function)(cond, mutex, CLOCK_REALTIME,
                                                                  &far);
    if (strcmp(t->verb, "timedwait") == 0)
        return ((__typeof__(&pthread_cond_timedwait))t->function)(cond, mutex, &far);
    if (strcmp(t->verb, "wait") == 0)
        return ((__typeof__(&pthread_cond_wait))t->function)(cond, mutex);
    if (strcmp(t->verb, "clocklock") == 0)
        return ((__typeof__(&pthread_mutex_clocklock))t->function)(mutex, CLOCK_REALTIME, &far);
    if (strcmp(t->verb, "timedlock") == 0)
        return ((__typeof__(&pthread_mutex_timedlock))t->function)(mutex, &far);
    if (strcmp(t->verb, "init") == 0) /* No attributes, or mtx_plain. */
        return ((int (*)(void *, void *))t->function)(object, NULL);
    return ((int (*)(void *))t->function)(object);
}

static int call_holding_mutex(void *trial)
{
    struct trial *t = trial;
    if (t->on_condvar)
        LOCK(&t->m);
    t->m.waiting++;
    OK(call(t));
    CHECK(is_mine(&t->m.mutex));
    UNLOCK(&t->m);
    return 0;
}

static void try_lock(struct trial *t)
{
    struct task task;
    LOCK(&t->m);
    task_start_blocked(&task, call_holding_mutex, t);
    UNLOCK(&t->m);
    CHECK_EQUAL(task_join(&task), 0);
}

static void try_trylock(struct trial *t)
{
    LOCK(&t->m);
    EXPECT(call(t), t->c11 ? thrd_busy : EBUSY);
    UNLOCK(&t->m);
    call_holding_mutex(t);
}

static void try_unlock(struct trial *t)
{
    struct task task;
    LOCK(&t->m);
    task_start_blocked(&task, step_lock, &t->m);
    OK(call(t));
    CHECK_EQUAL(task_join(&task), 0);
}

static void try_wait(struct trial *t)
{
    struct task task;
    start_waiter(&task, call_holding_mutex, &t->m); /* The monitor is the trial's first member. */
    SIGNAL(&t->m);
    CHECK_EQUAL(task_join(&task), 0);
}

static void try_wake(struct trial *t)
{
    struct task tasks[2];
    int count = strcmp(t->verb, "broadcast") == 0 ? 2 : 1;
    start_waiters(tasks, count, &t->m);
    OK(call(t));
    tasks_join(tasks, count);
}

static void try_init(struct trial *t)
{
    if (t->on_condvar)
        memset(&t->m.cond, 0xa5, sizeof t->m.cond);
    else
        memset(&t->m.mutex, 0xa5, sizeof t->m.mutex);
    OK(call(t));
    exercise(&t->m);
}

static void try_destroy(struct trial *t)
{
    exercise(&t->m);
    int result = CALL(call(t));
    CHECK(t->c11 || result == 0); /* C11's return nothing. */
    CHECK_EQUAL(step_lock(&t->m), t->on_condvar ? 0 : EINVAL);
}

static void try_consistent(struct trial *t)
{
    EXPECT(call(t), EINVAL);
    if (under_qemu()) /* It has no robust lists. */
        return;
    mutex_init(&t->m.mutex, ROBUST);
    CHECK_EQUAL(in_another_thread(only_lock, &t->m), 0);
    CHECK_EQUAL(only_lock(&t->m), EOWNERDEAD);
    OK(call(t));
    UNLOCK(&t->m);
    CHECK_EQUAL(step_lock(&t->m), 0);
}

static void try_ceiling(struct trial *t)
{
    __typeof__(&pthread_mutex_getprioceiling) get = pthread_mutex_getprioceiling;
    __typeof__(&pthread_mutex_setprioceiling) set = pthread_mutex_setprioceiling;
    if (t->verb[0] == 'g')
        get = t->function;
    else
        set = t->function;
    int ceiling;
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    OK(pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_PROTECT));
    CHECK_EQUAL(pthread_mutexattr_setprioceiling(&attributes, 7), 0);
    OK(pthread_mutex_init(&t->m.mutex, &attributes));
    OK(set(&t->m.mutex, 9, &ceiling));
    CHECK_EQUAL(ceiling, 7);
    OK(get(&t->m.mutex, &ceiling));
    CHECK_EQUAL(ceiling, 9);
}

static void try_export(const struct export *export)
{
    static const struct {
        const char *verb;
        void (*run)(struct trial *);
    } trials[] = {{"lock", try_lock},
                  {"timedlock", try_lock},
                  {"clocklock", try_lock},
                  {"trylock", try_trylock},
                  {"unlock", try_unlock},
                  {"wait", try_wait},
                  {"timedwait", try_wait},
                  {"clockwait", try_wait},
                  {"signal", try_wake},
                  {"broadcast", try_wake},
                  {"init", try_init},
                  {"destroy", try_destroy},
                  {"consistent", try_consistent},
                  {"consistent_np", try_consistent},
                  {"getprioceiling", try_ceiling},
                  {"setprioceiling", try_ceiling}};
    const char *name = export->name;
    struct trial t = {.function = dlvsym(RTLD_DEFAULT, name, export->version),
                      .c11 = !strstr(name, "pthread"),
                      .on_condvar = strstr(name, "cond_") || strstr(name, "cnd_")};
    t.verb = strchr(t.c11 ? name : strstr(name, t.on_condvar ? "cond_" : "mutex_"), '_') + 1;
    bool old = t.on_condvar && strcmp(export->version, "GLIBC_2.2.5") == 0;
    monitor_init(&t.m, DEFAULT, old ? COND_OLD : COND_DEFAULT);
    CHECK(t.function);
    for (int i = 0; i < COUNT(trials); i++) {
        if (strcmp(t.verb, trials[i].verb) == 0) {
            trials[i].run(&t);
            return;
        }
    }
    fail("glibc has a function that these tests do not know");
}

CASE(every_version_works)
{
    struct exports all = glibc_exports(takes_the_object);
    for (const struct export *e = all.entry; e < all.entry + all.count; e++) {
        static char label[128];
        snprintf(label, sizeof label, "%s@%s", e->name, e->version);
        set_context(label);
        try_export(e);
    }
}
