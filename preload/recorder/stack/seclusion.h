/*
 * Runs code that is not fit for a lock path: one thread at a time, with signals blocked, on a stack
 * of its own. It may then take its own locks, and use more stack than the host's thread has.
 */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_SECLUSION_H
#define ONDECK_PRELOAD_RECORDER_STACK_SECLUSION_H

#include <stdbool.h>

/* False if the function did not run: the place stayed taken, or this thread is in it already. */
bool od_run_secluded(void (*function)(void *argument), void *argument);

/* Whether this thread is inside, where its locks are not the program's. */
bool od_is_secluded(void);

/* If a thread was inside at the fork, its locks are held for ever, and nobody enters again. */
void od_seclusion_forked(void);

#endif
