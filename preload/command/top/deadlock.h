/* Cycles of threads that each wait for a mutex which the next one holds. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_DEADLOCK_H
#define ONDECK_PRELOAD_COMMAND_TOP_DEADLOCK_H

#include "preload/command/profile/recording.h"

/*
 * Returns the ids of the waits in each cycle, in order and followed by a zero, and then one more
 * zero; to be freed. A copy of a live file is not of one instant, so only what both copies agree on
 * counts.
 */
uint32_t *find_deadlocks(const struct recording *before, const struct recording *now);

#endif
