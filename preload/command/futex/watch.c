#include "preload/command/futex/watch.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/futex/file.h"
#include "preload/command/futex/look.h"

/* Each job rests for a multiple of its own processor time, so that with any number of threads the
 * sweeps take at most 2% of a core, and saving 0.5%. */
enum {
    NS_PER_SECOND = 1000000000,
    SWEEP_REST_NS = 10000000,
    SWEEP_REST_FACTOR = 50,
    SAVE_REST_NS = NS_PER_SECOND / 2,
    SAVE_REST_FACTOR = 200
};

struct futex_watch {
    pthread_t thread;
    sem_t stop;
    int folder;
    struct family family;
    struct ledger ledger;
    uint64_t swept_ns; /* When the last sweep began. */
};

static uint64_t clock_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (uint64_t)time.tv_sec * NS_PER_SECOND + (uint64_t)time.tv_nsec;
}

static uint64_t rest_after(uint64_t cpu_start_ns, uint64_t factor, uint64_t least_ns)
{
    uint64_t ns = (clock_ns(CLOCK_THREAD_CPUTIME_ID) - cpu_start_ns) * factor;
    return ns > least_ns ? ns : least_ns;
}

static bool told_to_stop(struct futex_watch *watch, uint64_t within_ns)
{
    uint64_t ns = clock_ns(CLOCK_MONOTONIC) + within_ns;
    struct timespec deadline = {(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
    return sem_clockwait(&watch->stop, CLOCK_MONOTONIC, &deadline) == 0;
}

/* What a sweep sees stands for the time since the one before. */
static void sweep(struct futex_watch *watch)
{
    uint64_t now_ns = clock_ns(CLOCK_MONOTONIC);
    ledger_begin_sweep(&watch->ledger, now_ns - watch->swept_ns);
    watch->swept_ns = now_ns;
    family_update(&watch->family);
    pid_t self = getpid();
    for (size_t i = 0; i < watch->family.count; i++) {
        struct process *process = &watch->family.processes[i];
        if (process->member && process->pid != self)
            look_into(process, &watch->ledger);
    }
}

static void *watch_until_stopped(void *argument)
{
    struct futex_watch *watch = argument;
    uint64_t save_at_ns = watch->swept_ns + SAVE_REST_NS;
    unsigned seed = (unsigned)save_at_ns;
    for (uint64_t rest_ns = SWEEP_REST_NS; !told_to_stop(watch, rest_ns);) {
        uint64_t cpu_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
        sweep(watch);
        /* A steady beat could keep step with the program's own. */
        uint64_t least_ns = SWEEP_REST_NS / 2 + (uint64_t)rand_r(&seed) % SWEEP_REST_NS;
        rest_ns = rest_after(cpu_ns, SWEEP_REST_FACTOR, least_ns);
        if (watch->swept_ns >= save_at_ns) {
            cpu_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
            ledger_save(&watch->ledger, watch->folder);
            save_at_ns = watch->swept_ns + rest_after(cpu_ns, SAVE_REST_FACTOR, SAVE_REST_NS);
        }
    }
    return NULL;
}

static void free_watch(struct futex_watch *watch)
{
    if (watch->folder >= 0)
        close(watch->folder);
    sem_destroy(&watch->stop);
    family_free(&watch->family);
    ledger_free(&watch->ledger);
    free(watch);
}

struct futex_watch *futex_watch_start(const char *folder, pid_t pid)
{
    struct futex_watch *watch = must(calloc(1, sizeof *watch));
    watch->family = (struct family){.root = pid, .folder = folder};
    family_update(&watch->family);
    /* A shell that calls exec leaves ondeck its own children. */
    for (size_t i = 0; pid == getpid() && i < watch->family.count; i++)
        watch->family.processes[i].member = watch->family.processes[i].pid == pid;
    sem_init(&watch->stop, 0, 0);
    watch->swept_ns = clock_ns(CLOCK_MONOTONIC);
    watch->ledger.start_unix_ns = clock_ns(CLOCK_REALTIME);
    watch->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int cause = watch->folder < 0
                    ? errno
                    : pthread_create(&watch->thread, NULL, watch_until_stopped, watch);
    if (cause) {
        print_warning("futex waits outside pthread will be missing: %s", strerror(cause));
        free_watch(watch);
        return NULL;
    }
    if (!watch->family.count)
        print_warning("futex waits outside pthread will be missing: /proc cannot be read");
    return watch;
}

void futex_watch_stop(struct futex_watch *watch)
{
    if (!watch)
        return;
    sem_post(&watch->stop);
    pthread_join(watch->thread, NULL);
    ledger_end(&watch->ledger, clock_ns(CLOCK_MONOTONIC) - watch->swept_ns);
    if (!ledger_save(&watch->ledger, watch->folder))
        print_warning("cannot write '%s/" FUTEX_FILE "': %s", watch->family.folder,
                      strerror(errno));
    free_watch(watch);
}
