/* The library's start and end. Locks work before the one and after the other. */
#include <errno.h>
#include <inttypes.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "core/platform/syscall.h"
#include "core/thread/counters.h"
#include "preload/checker/checker.h"
#include "preload/library/environment.h"
#include "preload/library/message.h"
#include "preload/library/takeover.h"
#include "preload/recorder/recorder.h"
#include "shim/family.h"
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

/* As a rule they were chosen during relocation, and this finds nothing to do. */
static void settle_families(void)
{
    if ((options.families ^ od_families_left) == OD_ALL_FAMILIES)
        return;
    if (od_process_stamp() == 0)
        od_replace_only(options.families);
    else
        od_say("ignoring " OD_FAMILIES_VARIABLE ": locks were in use before it could be read");
}

static void start_recorder(void)
{
    struct od_recorder_plan plan = {
        .from_ns = options.window.from_ns, .until_ns = options.window.until_ns, .warn = od_say};
    if (options.record[0] || options.collect[0])
        plan.path = options.record[0] ? options.record : options.collect;
    plan.counters_only = !options.record[0] && options.collect[0];
    if (plan.path || options.standby)
        od_recorder_start(&plan);
}

static void start_checker(void)
{
    if (options.record[0] || options.collect[0] || options.standby)
        od_say("not recording, as ONDECK_CHECK is set: a process has one recording");
    od_recorder_start(
        &(struct od_recorder_plan){.path = options.check, .checks = true, .warn = od_say});
    od_checker_start(od_say);
}

static void forked(void)
{
    od_recorder_forked();
    od_checker_forked();
}

__attribute__((constructor)) static void start(void)
{
    enum od_takeover takeover = od_take_over();
    if (takeover == OD_BEHIND_A_COPY)
        return; /* That one speaks and records for the process. */
    int saved_errno = errno;

    /* A privileged program's environment is its caller's, who must not choose what it writes. */
    od_options_from_environment(&options, getauxval(AT_SECURE) ? NULL : environ);
    options.core.one_processor = has_one_processor();
    od_config = options.core;
    settle_families();
    od_shim_watch_forks(forked);

    if (options.stats) {
        od_take_interest(OD_COUNTING, true);
        od_message_keep_stream();
    }
    if (options.verbose)
        od_say("version %s loaded in %.64s (pid %d), queue %s", ONDECK_VERSION,
               program_invocation_short_name, getpid(), od_discipline_names[od_config.discipline]);
    if (options.verbose && takeover == OD_BEHIND_GLIBC)
        od_say("glibc was loaded first, so the program's locks stay glibc's");
    if (options.verbose && takeover == OD_TAKEOVER_REFUSED)
        od_say("libc's symbols cannot be changed, so RTLD_DEEPBIND, RTLD_NEXT and libc's handle "
               "lead to glibc's locks");
    if (options.check[0])
        start_checker();
    else
        start_recorder();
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
