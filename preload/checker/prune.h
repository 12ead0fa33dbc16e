/* Makes room in a log that is full. */
#ifndef ONDECK_PRELOAD_CHECKER_PRUNE_H
#define ONDECK_PRELOAD_CHECKER_PRUNE_H

#include <stdbool.h>

/* Copies the steps that are to stay into the empty spare table. False without memory or disk. It
 * needs the log's lock. */
bool od_prune_into_spare(void);

#endif
