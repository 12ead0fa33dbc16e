#include "preload/command/report/phrases.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const char *process_state(const struct recording *recording)
{
    return recording->running ? "running" : recording->exited ? "exited" : "ended";
}

/* Frees both. */
static char *join(char *text, char *more)
{
    char *joined = text_format("%s%s", text, more);
    free(text);
    free(more);
    return joined;
}

char *describe_run(const struct profile *profile)
{
    const struct recording_set *set = profile->set;
    time_t start = (time_t)(set->files[0].start_unix_ns / 1000000000);
    struct tm parts;
    char date[64] = "";
    strftime(date, sizeof date, "%Y-%m-%d %H:%M:%S UTC", gmtime_r(&start, &parts));
    bool running = false;
    for (size_t i = 0; i < set->file_count; i++)
        running |= set->files[i].running;
    return text_format(
        "%zu process%s, %s from %s%s", set->process_count, set->process_count == 1 ? "" : "es",
        figure_time((double)profile->duration_ns).text, date, running ? ", still running" : "");
}

char *describe_lock(const struct lock *lock)
{
    static const char *const namings[] = {[NAMED_BY_FIRST_WAIT] = "the first wait",
                                          [NAMED_BY_MOST_WAIT] = "the site that waited most",
                                          [NAMED_BY_CREATION] = "the site of creation"};
    bool mutex = lock->kind == OD_REC_MUTEX;
    char *text = NULL;
    if (lock->address)
        text = text_format("%s%s at 0x%jx", lock->module ? "static " : "",
                           mutex ? "mutex" : "condvar", (uintmax_t)lock->address);
    else
        text = text_format("%s%s %s%s", figure_count(lock->instances).text,
                           lock->open_ended ? " or more" : "", lock->module ? "static " : "",
                           mutex ? "mutexes" : "condvars");
    if (lock->module)
        text = join(text, text_format(" in %s", basename(lock->module)));
    text = join(text, lock->pid ? text_format(", process %u", lock->pid)
                                : text_format(", several processes"));
    return lock->module ? text : join(text, text_format(", named by %s", namings[lock->named_by]));
}

char *describe_waits(const struct lock *lock)
{
    char *text = text_format("half within %s, 99%% within %s",
                             figure_time((double)lock_percentile(lock, 0.5)).text,
                             figure_time((double)lock_percentile(lock, 0.99)).text);
    if (lock->timeouts)
        text = join(text, text_format(", %s timed out", figure_count(lock->timeouts).text));
    if (lock->unfinished)
        text = join(text, text_format(", %s still waiting at the end",
                                      figure_count(lock->unfinished).text));
    return text;
}

char *describe_absence(const struct profile *profile)
{
    if (profile->filter && profile->mutexes.contended)
        return text_format("No contended mutex has '%s' in its name.", profile->filter);
    return text_format("No wait for a mutex was recorded.");
}
