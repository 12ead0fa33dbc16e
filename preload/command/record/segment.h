/* The shared memory in which a process in standby keeps its recording. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_SEGMENT_H
#define ONDECK_PRELOAD_COMMAND_RECORD_SEGMENT_H

#include <sys/types.h>

#include "preload/recorder/format.h"

struct segment {
    struct od_rec_header *header; /* The process can change it at any time. */
    size_t size;
    int id;
};

/* False after printing why. */
bool segment_attach(struct segment *segment, pid_t pid);
void segment_detach(struct segment *segment);

/* False once the process has ended or called exec. */
bool segment_is_in_use(const struct segment *segment);

/* Writes the present window as the recording of one that ended at this time. False after printing
 * why. */
bool segment_save(const struct segment *segment, const char *path, uint64_t until_ns);

#endif
