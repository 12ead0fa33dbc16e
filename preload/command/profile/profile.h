/* What every report shows: the locks of a whole recording, named and ranked. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_PROFILE_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_PROFILE_H

#include "preload/command/profile/futexes.h"
#include "preload/command/profile/lock.h"
#include "preload/command/profile/recording_set.h"
#include "preload/command/profile/threads.h"

struct profile_options {
    bool group;       /* Add up the locks of each class, across processes too. */
    bool brief_names; /* Scripts select statics by name, so add a file only where two share one. */
    const char *filter; /* Keep the locks whose names hold this text; NULL keeps all. */
    const char *folder; /* Where to look for sampled futex waits, or NULL. */
};

struct profile {
    const struct recording_set *set;
    const char *filter;
    uint64_t duration_ns;
    struct ranking lists[LISTS];
    struct threads threads;
    struct futexes futexes;
    /* Sentences, unescaped, on whatever makes the figures or names less than whole. */
    char **warnings;
    size_t warning_count;
    const char *hint; /* On how to get more names, or NULL. */
    struct pool pool;
};

/* The set has at least one file. It and the symbolizer must outlive the profile. */
void profile_build(struct profile *profile, const struct recording_set *set,
                   struct symbolizer *symbolizer, const struct profile_options *options);

void profile_free(struct profile *profile);

/* For the locks of every kind. */
static inline uint64_t profile_lock_wait_ns(const struct profile *profile)
{
    uint64_t ns = profile->lists[LIST_MUTEXES].wait_ns;
    add_capped(&ns, profile->lists[LIST_RWLOCKS].wait_ns);
    return ns;
}

/* From 0 to 1. */
static inline double share_of(uint64_t part, uint64_t whole)
{
    return part >= whole ? part > 0 : (double)part / (double)whole;
}

#endif
