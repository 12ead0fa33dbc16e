/* The library's start and end. Locks work before the one and after the other. */
#include <errno.h>
#include <inttypes.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "core/platform/syscall.h"
#include "core/thread/counters.h"
#include "preload/library/environment.h"
#include "preload/library/message.h"
#include "preload/library/takeover.h"
#include "preload/recorder/recorder.h"
#include "shim/observer.h"
#include "shim/thread.h"

static struct od_options options;

/* Start-up calls little of libc, since each function brings 64 KiB of it into the resident set. */
static bool has_one_processor(void)
{
    uint64_t allowed[16] = {0};
    long size = od_syscall(SYS_sched_getaffinity, 0, sizeof allowed, (long)allowed, 0, 0, 0);
    int count = 0;
    for (long i = 0; i < size / (long)sizeof *allowed; i++)
        for (uint64_t bits = allowed[i]; bits; bits &= bits - 1)
            count++;
    return count == 1;
}

__attribute__((constructor)) static void start(void)
{
    enum od_takeover takeover = od_take_over();
    if (takeover == OD_BEHIND_A_COPY)
        return; /* That one speaks and records for the process. */
    int saved_errno = errno;
    od_shim_watch_forks(od_recorder_forked);

    /* A privileged program's environment is its caller's, who must not choose what it writes. */
    od_options_from_environment(&options, getauxval(AT_SECURE) ? NULL : environ);
    options.core.one_processor = has_one_processor();
    od_config = options.core;

    if (options.stats)
        od_message_keep_stream();
    if (options.verbose)
        od_say("version %s loaded in %.64s (pid %d), queue %s", ONDECK_VERSION,
               program_invocation_short_name, getpid(), od_discipline_names[od_config.discipline]);
    if (options.verbose && takeover == OD_BEHIND_GLIBC)
        od_say("glibc was loaded first, so the program's locks stay glibc's");
    if (options.verbose && takeover == OD_TAKEOVER_REFUSED)
        od_say("libc's symbols cannot be changed, so RTLD_DEEPBIND, RTLD_NEXT and libc's handle "
               "lead to glibc's locks");
    if (options.record[0] || options.collect[0])
        od_recorder_start(options.record[0] ? options.record : options.collect, options.record[0],
                          od_say);
    errno = saved_errno;
}

__attribute__((destructor)) static void finish(void)
{
    if (!options.stats)
        return;
    od_shim_enter();
    od_say("counters for %.64s (pid %d)", program_invocation_short_name, getpid());
    for (enum od_counter counter = 0; counter < OD_COUNTER_COUNT; counter++)
        if (od_is_collecting() || (counter != OD_ACQUIRES && counter != OD_EMPTY_SIGNALS))
            od_say("%-20s %12" PRIu64, od_counter_info[counter].name, od_counted(counter));
}
