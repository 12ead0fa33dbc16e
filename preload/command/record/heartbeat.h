/* A process that is killed cannot note when it died, yet its unfinished waits end then: in a
 * deadlock, they are all there is to see. So ondeck record keeps each file's alive_ns up. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_HEARTBEAT_H
#define ONDECK_PRELOAD_COMMAND_RECORD_HEARTBEAT_H

#include <stdbool.h>
#include <sys/types.h>

/* The PID in a recording's file name, or 0 if it is not one. */
pid_t recording_pid(const char *name);

bool recording_is_live(const char *folder, const char *name);

void stamp_living(const char *folder);

/* For a child that has only just been reaped. */
void stamp_reaped(const char *folder, pid_t pid);

#endif
