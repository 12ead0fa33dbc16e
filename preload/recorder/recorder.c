#include "preload/recorder/recorder.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "core/thread/counters.h"
#include "core/thread/park.h"
#include "preload/recorder/file.h"
#include "preload/recorder/holders.h"
#include "preload/recorder/index.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/system.h"
#include "preload/recorder/waiters.h"

static const struct od_observer observer = {.blocked = od_waiter_blocked,
                                            .unblocked = od_waiter_unblocked,
                                            .acquired = od_holder_acquired,
                                            .releasing = od_holder_releasing,
                                            .released = od_holder_released,
                                            .waiting = od_waiter_waiting,
                                            .resting = od_waiter_resting,
                                            .notified = od_waiter_notified,
                                            .woke = od_waiter_woke,
                                            .waited = od_waiter_waited};

static od_warn_fn *warn;
static const char *directory;
static uint32_t flags;
static bool recording;

/* So that a program which is started after a chdir records in the same place. setenv allocates, and
 * a shell has one of its own. */
static void pass_on_directory(const char *name)
{
    static char assignment[sizeof "ONDECK_COLLECT=" + PATH_MAX];
    memcpy(stpcpy(assignment, name), directory, strlen(directory) + 1);
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, name, strlen(name)) == 0)
            *entry = assignment;
}

/* NULL, or why the process goes unrecorded. */
static const char *begin_file(void)
{
    bool profile = flags & OD_REC_PROFILE;
    const char *problem = od_file_create(flags);
    if (!problem && profile && !od_index_reset())
        problem = "there is no memory";
    recording = !problem;
    if (recording)
        od_counters_attach(&od_file->header.counters);
    od_park_report_pulse(recording ? od_waiter_pulse : NULL);
    if (recording && profile)
        od_modules_begin();
    if (recording || od_observer())
        od_collect(recording && profile ? &observer : NULL);
    return problem;
}

void od_recorder_start(const char *path, bool profile, od_warn_fn *on_trouble)
{
    warn = on_trouble;
    directory = od_file_locate(path);
    if (!directory) {
        warn("cannot record in %.200s: its full path is too long or unknown", path);
        return;
    }
    if (path[0] != '/')
        pass_on_directory(profile ? "ONDECK_RECORD=" : "ONDECK_COLLECT=");
    const char *no_stacks = profile ? od_stacks_start() : NULL;
    flags = (profile ? OD_REC_PROFILE : 0U) | (no_stacks ? OD_REC_CALLER_ONLY : 0U);
    const char *problem = begin_file();
    if (problem)
        warn("cannot record in %.200s: %s", directory, problem);
    else if (no_stacks)
        warn("stacks will show the caller only: %s", no_stacks);
}

void od_recorder_forked(void)
{
    if (!recording)
        return;
    int saved_errno = errno;
    flags |= OD_REC_FORKED;
    od_stacks_forked();
    const char *problem = begin_file();
    if (problem)
        warn("cannot record a forked process in %.200s: %s", directory, problem);
    errno = saved_errno;
}

/* A child that shares this memory, or has yet to notice that it is one, must not speak for it. */
__attribute__((destructor)) static void note_exit(void)
{
    if (recording && od_file->header.pid == (uint32_t)syscall(SYS_getpid)) {
        atomic_store(&od_file->header.alive_ns, od_now());
        atomic_store(&od_file->header.exited, 1);
    }
}
