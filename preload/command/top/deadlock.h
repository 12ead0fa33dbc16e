/* Cycles of threads that each wait for a lock which the next one keeps from it. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_DEADLOCK_H
#define ONDECK_PRELOAD_COMMAND_TOP_DEADLOCK_H

#include "preload/command/profile/recording.h"

struct link {
    uint32_t wait;
    struct holding blocker;
};

/*
 * Returns the links of each cycle, in order and followed by one whose wait is zero, and then one
 * more such; to be freed. No thread is in two. A copy of a live file is not of one instant, so only
 * what both copies agree on counts.
 */
struct link *find_deadlocks(const struct recording *before, const struct recording *now);

#endif
