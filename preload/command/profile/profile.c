#include "preload/command/profile/profile.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"

static void add_recording(struct profile *profile, const struct recording *recording,
                          struct symbolizer *symbolizer)
{
    struct lock *locks = locks_of(recording, symbolizer, &profile->pool);
    for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++) {
        struct lock *lock = &locks[id];
        struct ranking *ranking =
            lock->kind == OD_REC_MUTEX ? &profile->mutexes : &profile->condvars;
        add_capped(&ranking->wait_ns, lock->wait_ns);
        add_capped(&ranking->contended, lock->contended);
        if (lock->contended && (!profile->filter || strstr(lock->name, profile->filter)))
            ARRAY_APPEND(ranking->locks, ranking->count, *lock);
        else
            lock_free(lock);
    }
    free(locks);
}

/* Tells apart the locks that share a name by chance. */
static const char *origin_of(const struct lock *lock)
{
    if (lock->module || !lock->site)
        return lock->module ? lock->module : "";
    return lock->site->file ? lock->site->file : lock->site->module ? lock->site->module : "";
}

static int by_origin(const void *left, const void *right)
{
    const struct lock *a = left, *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : strcmp(origin_of(a), origin_of(b));
}

static int worst_first(const void *left, const void *right)
{
    const struct lock *a = left, *b = right;
    int order = ORDER(b->wait_ns, a->wait_ns);
    if (!order)
        order = by_origin(a, b);
    return order ? order : a->pid != b->pid ? ORDER(a->pid, b->pid) : ORDER(a->address, b->address);
}

static void group(struct ranking *ranking)
{
    qsort(ranking->locks, ranking->count, sizeof *ranking->locks, by_origin);
    struct lock *last = ranking->locks;
    for (size_t i = 1; i < ranking->count; i++) {
        if (by_origin(last, &ranking->locks[i]) == 0)
            lock_absorb(last, &ranking->locks[i]);
        else
            *++last = ranking->locks[i];
    }
    ranking->count = (size_t)(last - ranking->locks) + 1;
}

static void rank(struct ranking *ranking, bool grouped)
{
    if (!ranking->count)
        return;
    if (grouped)
        group(ranking);
    for (size_t i = 0; i < ranking->count; i++)
        lock_settle(&ranking->locks[i]);
    qsort(ranking->locks, ranking->count, sizeof *ranking->locks, worst_first);
}

static void warn(struct profile *profile, char *sentence)
{
    ARRAY_APPEND(profile->warnings, profile->warning_count, pool_keep(&profile->pool, sentence));
}

static void warn_of_drops(struct profile *profile)
{
    static const char *const effects[OD_REC_TABLE_COUNT] = {
        [OD_REC_MODULES] = "some frames are bare addresses",
        [OD_REC_LOCKS] = "some locks are grouped by site or missing",
        [OD_REC_STACKS] = "some stacks are unknown",
        [OD_REC_FRAMES] = "some stacks are unknown",
        [OD_REC_CHARGES] = "some stacks are unknown",
        [OD_REC_WAITS] = "some unfinished waits may be missing"};
    const struct recording_set *set = profile->set;
    if (set->dropped_waits)
        warn(profile, text_format("%s waits, %s in all, were dropped and are in no total",
                                  figure_count(set->dropped_waits).text,
                                  figure_time((double)set->dropped_wait_ns).text));
    for (int table = 0; table < OD_REC_TABLE_COUNT; table++)
        if (set->dropped[table])
            warn(profile, text_format("a full table or disk dropped %s %s: %s",
                                      figure_count(set->dropped[table]).text,
                                      recording_table_names[table], effects[table]));
}

static void warn_of_gaps(struct profile *profile, const struct symbolizer *symbolizer)
{
    const struct recording_set *set = profile->set;
    uint32_t flags = 0;
    for (size_t i = 0; i < set->file_count; i++)
        flags |= set->files[i].flags;
    size_t missing = set->bad_files + set->unwritten_files;
    if (missing)
        warn(profile, text_format("%zu of %zu files could not be read, and are left out", missing,
                                  missing + set->file_count));
    if (!(flags & OD_REC_PROFILE))
        warn(profile, text_format("only counters were collected; 'ondeck record' records locks"));
    if (flags & OD_REC_CALLER_ONLY)
        warn(profile, text_format("stacks have one frame, as libunwind could not be loaded; "
                                  "install it (libunwind8 on Debian) and record again"));
    warn_of_drops(profile);
    char *const *warnings = NULL;
    size_t count = symbolizer_warnings(symbolizer, &warnings);
    for (size_t i = 0; i < count; i++)
        warn(profile, strdup(warnings[i]));
}

void profile_build(struct profile *profile, const struct recording_set *set,
                   struct symbolizer *symbolizer, const struct profile_options *options)
{
    *profile = (struct profile){.set = set, .filter = options->filter};
    for (size_t i = 0; i < set->file_count; i++) {
        add_recording(profile, &set->files[i], symbolizer);
        uint64_t span = set->files[i].end_ns - set->files[0].start_ns;
        profile->duration_ns = span > profile->duration_ns ? span : profile->duration_ns;
    }
    rank(&profile->mutexes, options->group);
    rank(&profile->condvars, options->group);
    warn_of_gaps(profile, symbolizer);
}

static void free_ranking(struct ranking *ranking)
{
    for (size_t i = 0; i < ranking->count; i++)
        lock_free(&ranking->locks[i]);
    free(ranking->locks);
}

void profile_free(struct profile *profile)
{
    free_ranking(&profile->mutexes);
    free_ranking(&profile->condvars);
    free(profile->warnings);
    pool_free(&profile->pool);
}
