/* Counters for a whole process tree, through a temporary folder for ONDECK_COLLECT. */
#ifndef ONDECK_PRELOAD_COMMAND_LAUNCH_COLLECTION_H
#define ONDECK_PRELOAD_COMMAND_LAUNCH_COLLECTION_H

#include <jansson.h>
#include <stdbool.h>

#include "core/thread/counter_table.h"
#include "preload/recorder/format.h"

struct totals {
    size_t processes;
    size_t still_running;
    size_t unrecorded;                  /* Processes that could not write a file. */
    size_t awaited[OD_OBJECT_KIND_END]; /* Objects, by kind. Known only from a profile. */
    uint64_t counters[OD_COUNTER_COUNT];
};

/* The absolute path of a new private folder. NULL after printing why. */
char *collection_start(void);

/* Reads any recording. False after printing why; the totals then lack the bad files. */
bool collection_read(const char *folder, struct totals *totals);

/* Also frees the path. */
void collection_remove(char *folder);

/* Every counter by its name. */
json_t *counters_json(const struct totals *totals);

#endif
