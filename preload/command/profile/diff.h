/* The classes of two profiles, side by side. The program may have been edited in between. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_DIFF_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_DIFF_H

#include "preload/command/profile/profile.h"

enum side {
    BEFORE,
    AFTER,
    SIDES
};

/* All zero where the class had no wait. */
struct tally {
    const char *name;
    uint64_t instances;
    uint64_t contended;
    uint64_t wait_ns;
    uint64_t max_wait_ns;
};

struct change {
    struct tally side[SIDES];
};

/* The largest change of wait first. Free `items`; the names belong to the profiles. */
struct changes {
    struct change *items;
    size_t count;
    struct change total; /* With the classes that the filter left out. */
};

/* The rankings are of classes, and unfiltered. The filter, or NULL, is a part of a name. */
struct changes changes_between(const struct ranking *before, const struct ranking *after,
                               const char *filter);

static inline int64_t wait_change_ns(const struct change *change)
{
    return (int64_t)change->side[AFTER].wait_ns - (int64_t)change->side[BEFORE].wait_ns;
}

static inline const char *change_name(const struct change *change)
{
    return change->side[AFTER].name ? change->side[AFTER].name : change->side[BEFORE].name;
}

#endif
