/* All the files of a recording: a directory with one for each process, or a single file. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_RECORDING_SET_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_RECORDING_SET_H

#include "preload/command/profile/recording.h"

struct recording_set {
    struct recording *files; /* Those that could be read, oldest first. */
    size_t file_count;
    size_t bad_files;                /* Each has had its error printed. */
    size_t unwritten_files;          /* Each has had a warning. */
    struct od_rec_failure *failures; /* The processes that could not record. */
    size_t failure_count;

    /* Over the files that could be read. */
    size_t process_count; /* A process has a further file for each exec. */
    uint64_t counters[OD_COUNTER_COUNT];
    size_t awaited[OD_OBJECT_KIND_END]; /* How many objects of each kind were waited for. */
    uint64_t dropped_waits;
    uint64_t dropped_wait_ns;
    uint64_t dropped[OD_REC_TABLE_COUNT];
};

/* False if any file was bad, after printing why; the set still holds the others, and must be freed.
 * A directory without recordings is no error: its set is empty. */
bool recording_set_load(struct recording_set *set, const char *path);

void recording_set_free(struct recording_set *set);

#endif
