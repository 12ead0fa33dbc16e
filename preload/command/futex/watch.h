/* Samples the futex waits that never pass through pthread, from a thread of ondeck's own. */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_WATCH_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_WATCH_H

#include <sys/types.h>

struct futex_watch;

/* Watches a process and its descendants; for ondeck's own PID, the children that it starts from now
 * on. Signals must be held, and the folder's name must last. NULL after a warning. */
struct futex_watch *futex_watch_start(const char *folder, pid_t pid);

/* Writes the file for the last time. NULL will do. */
void futex_watch_stop(struct futex_watch *watch);

#endif
