#include "preload/command/report/phrases.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/kinds.h"

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const char *process_state(const struct recording *recording)
{
    if ((recording->flags & OD_REC_STANDBY) && !recording->exited)
        return "standby";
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
    char *text = NULL;
    if (lock->address)
        text = text_format("%s%s at 0x%jx", lock->module ? "static " : "",
                           kind_name(lock->kind, false), (uintmax_t)lock->address);
    else
        text = text_format("%s%s %s%s", figure_count(lock->instances).text,
                           lock->open_ended ? " or more" : "", lock->module ? "static " : "",
                           kind_name(lock->kind, true));
    if (lock->module)
        text = join(text, text_format(" in %s", basename(lock->module)));
    for (unsigned bit = OD_TRAIT_COUNT; bit-- > 0;)
        if (lock->traits >> bit & 1)
            text = join(text, text_format(", %s%s", bit == OD_TRAIT_BIT_GLIBC ? "run by " : "",
                                          trait_name(bit)));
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

char *describe_use(const struct lock *lock)
{
    if (lock->has_holds && lock->acquisitions && lock->kind != OD_REC_RWLOCK)
        return text_format("sampled: about %s acquisition%s, held for %s in all and %s each",
                           figure_count(lock->acquisitions).text, plural(lock->acquisitions),
                           figure_time((double)lock->hold_ns).text,
                           figure_time((double)lock->hold_ns / (double)lock->acquisitions).text);
    if (!lock->wakeups)
        return NULL;
    return text_format("wake-up latency: %s in %s wake-up%s, %s each and at worst %s",
                       figure_time((double)lock->wakeup_ns).text, figure_count(lock->wakeups).text,
                       plural(lock->wakeups),
                       figure_time((double)lock->wakeup_ns / (double)lock->wakeups).text,
                       figure_time((double)lock->max_wakeup_ns).text);
}

char *describe_part(const struct lock *lock, enum mode mode)
{
    const struct part *part = &lock->parts[mode];
    char *text = text_format("%s: no wait", mode_name(mode));
    if (part->contended) {
        free(text);
        text =
            text_format("%s: %s in %s wait%s, at worst %s", mode_name(mode),
                        figure_time((double)part->wait_ns).text, figure_count(part->contended).text,
                        plural(part->contended), figure_time((double)part->max_wait_ns).text);
    }
    if (!part->acquisitions)
        return text;
    return join(text,
                text_format("; sampled: about %s hold%s, of %s each",
                            figure_count(part->acquisitions).text, plural(part->acquisitions),
                            figure_time((double)part->hold_ns / (double)part->acquisitions).text));
}

const char *holders_title(const struct lock *lock)
{
    return lock->kind == OD_REC_SEMAPHORE ? "Holders or posters, by the wait they caused"
                                          : "Holders, by the wait they caused";
}

char *describe_wakeups(const struct ranking *condvars)
{
    if (!condvars->wakeups)
        return NULL;
    return text_format(
        "Wake-up latency, from a signal until its sleeper runs, is apart: %s in %s wake-up%s.",
        figure_time((double)condvars->wakeup_ns).text, figure_count(condvars->wakeups).text,
        plural(condvars->wakeups));
}

char *ranking_title(const struct ranking *ranking, enum list list)
{
    enum od_rec_lock_kind usual = list_info(list).usual;
    unsigned others = 0;
    for (size_t i = 0; i < ranking->count; i++)
        others |= ranking->locks[i].kind == usual ? 0 : 1u << ranking->locks[i].kind;
    char *title = text_format("%s", kind_name(usual, true));
    title[0] = (char)toupper((unsigned char)title[0]);
    for (; others; others &= others - 1)
        title = join(title, text_format("%s%s", others & (others - 1) ? ", " : " and ",
                                        kind_name((unsigned)__builtin_ctz(others), true)));
    return title;
}

char *describe_absence(const struct profile *profile)
{
    if (profile->filter && profile->lists[LIST_MUTEXES].contended)
        return text_format("No contended mutex has '%s' in its name.", profile->filter);
    return text_format("No wait for a mutex was recorded.");
}
