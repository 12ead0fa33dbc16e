#include "preload/command/profile/profile.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/figure.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/assembly.h"
#include "preload/command/profile/classes.h"
#include "preload/command/profile/failures.h"
#include "preload/command/profile/naming.h"

static void add_recording(struct profile *profile, const struct recording *recording,
                          struct symbolizer *symbolizer, size_t first_thread)
{
    struct lock *locks = locks_of(recording, symbolizer, &profile->pool, first_thread);
    for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++) {
        struct lock *lock = &locks[id];
        struct ranking *ranking = &profile->lists[list_of(lock->kind)];
        add_capped(&ranking->wait_ns, lock->wait_ns);
        add_capped(&ranking->contended, lock->contended);
        add_capped(&ranking->wakeups, lock->wakeups);
        add_capped(&ranking->wakeup_ns, lock->wakeup_ns);
        if (lock->contended)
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

static void mark_wanted(const struct profile *profile, struct lock *lock)
{
    lock->wanted |= !profile->filter || strstr(lock->name, profile->filter);
}

static void rank(struct profile *profile, struct ranking *ranking,
                 const struct profile_options *options)
{
    if (!ranking->count)
        return;
    for (size_t i = 0; i < ranking->count; i++) {
        struct lock *lock = &ranking->locks[i];
        if (lock->module && !options->brief_names)
            lock->name = pool_keep(&profile->pool,
                                   variable_name(&lock->variable, lock->module, NAME_IN_FULL));
        mark_wanted(profile, lock);
    }
    size_t count = options->group ? merge_classes(ranking->locks, ranking->count, &profile->pool)
                                  : ranking->count;
    ranking->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct lock *lock = &ranking->locks[i];
        mark_wanted(profile, lock);
        if (lock->wanted) {
            lock_settle(lock);
            ranking->locks[ranking->count++] = *lock;
        } else {
            lock_free(lock);
        }
    }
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
        [OD_REC_WAITS] = "some unfinished waits may be missing",
        [OD_REC_THREADS] = "some threads are missing from the view by thread"};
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

static void warn_of_failures(struct profile *profile)
{
    enum {
        NAMED = 10
    };
    const struct recording_set *set = profile->set;
    for (size_t i = 0; i < set->failure_count && i < NAMED; i++)
        warn(profile, failure_sentence(&set->failures[i]));
    if (set->failure_count > NAMED)
        warn(profile, text_format("%zu more processes could not record; JSON lists them all",
                                  set->failure_count - NAMED));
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
    if (set->files[0].stand_in)
        warn(profile,
             text_format("no process recorded its locks, so only sampled futex waits are shown"));
    else if (!(flags & OD_REC_PROFILE))
        warn(profile, text_format("only counters were collected; 'ondeck record' records locks"));
    if (flags & OD_REC_CALLER_ONLY)
        warn(profile, text_format("stacks have one frame, as libunwind could not be loaded; "
                                  "install it (libunwind8 on Debian) and record again"));
    warn_of_failures(profile);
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
    for (size_t i = 0, threads = 0; i < set->file_count; i++) {
        add_recording(profile, &set->files[i], symbolizer, threads);
        threads += set->files[i].count[OD_REC_THREADS];
        uint64_t span = set->files[i].end_ns - set->files[0].start_ns;
        profile->duration_ns = span > profile->duration_ns ? span : profile->duration_ns;
    }
    for (enum list list = 0; list < LISTS; list++)
        rank(profile, &profile->lists[list], options);
    profile->threads = threads_of(set, profile->lists, options->filter);
    if (options->folder)
        futexes_load(&profile->futexes, options->folder, set, symbolizer, options->filter,
                     &profile->pool);
    if (profile->futexes.warning)
        warn(profile, strdup(profile->futexes.warning));
    warn_of_gaps(profile, symbolizer);
    char *hint = symbolizer_hint(symbolizer);
    profile->hint = hint ? pool_keep(&profile->pool, hint) : NULL;
}

static void free_ranking(struct ranking *ranking)
{
    for (size_t i = 0; i < ranking->count; i++)
        lock_free(&ranking->locks[i]);
    free(ranking->locks);
}

void profile_free(struct profile *profile)
{
    for (enum list list = 0; list < LISTS; list++)
        free_ranking(&profile->lists[list]);
    threads_free(&profile->threads);
    futexes_free(&profile->futexes);
    free(profile->warnings);
    pool_free(&profile->pool);
}
