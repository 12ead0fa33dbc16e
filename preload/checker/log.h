/* The file's steps, and the checker's one lock. */
#ifndef ONDECK_PRELOAD_CHECKER_LOG_H
#define ONDECK_PRELOAD_CHECKER_LOG_H

#include "preload/recorder/file.h"

/* For a new file, in a process with one thread. */
void od_log_begin(void);

/*
 * Signals are blocked while the lock is held: a collector may stop a thread with one, and then take
 * locks itself. The first returns the mask, for the second. Both leave errno as it was.
 */
uint64_t od_log_lock(void);
void od_log_unlock(uint64_t mask);

/* Whether the lock may be in the log. It needs no lock. */
bool od_log_mentions(uintptr_t address, uint32_t tag);

/* The rest need the lock. This one may move the steps. Ids hold until its result changes. */
uint32_t od_log_make_room(uint32_t steps);

/* The step's id; or zero, counted as a drop. */
uint32_t od_log_append(const struct od_rec_step *step);

#endif
