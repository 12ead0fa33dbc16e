/* Records a span in the life of a process that is in standby. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_WINDOW_H
#define ONDECK_PRELOAD_COMMAND_RECORD_WINDOW_H

#include "preload/command/record/segment.h"

struct span {
    double delay_ns;
    double duration_ns; /* Zero for no limit. */
};

/* A signal ends it early. Signals must be held. False after printing why. */
bool window_record(struct segment *segment, pid_t pid, struct span span, const char *folder);

#endif
