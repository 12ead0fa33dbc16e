/* Makes locks of a recording's entries, and fits the sampled stacks to their exact totals. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_ASSEMBLY_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_ASSEMBLY_H

#include "preload/command/profile/lock.h"

/* An array, to be freed, indexed by lock id. An entry that holds no lock has kind zero. Names and
 * stacks go in the pool; the caller frees each lock. Shares number the threads from the first. */
struct lock *locks_of(const struct recording *recording, struct symbolizer *symbolizer,
                      struct pool *pool, size_t first_thread);

#endif
