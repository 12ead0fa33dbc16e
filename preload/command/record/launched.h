/* Records a command and its whole process tree. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_LAUNCHED_H
#define ONDECK_PRELOAD_COMMAND_RECORD_LAUNCHED_H

#include "preload/command/launch/supervisor.h"
#include "preload/command/record/window.h"

/* Returns as start_program does. Signals must be held, and the folder's path is absolute. */
int launched_record(struct supervised *program, struct span span, const char *folder);

#endif
