/* The folder that a recording goes to. An earlier recording there is neither lost nor added to. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_DESTINATION_H
#define ONDECK_PRELOAD_COMMAND_RECORD_DESTINATION_H

#include <stdbool.h>

struct destination {
    char *path; /* As the user wrote it, without a trailing slash. */
    char *absolute;
    char *earlier; /* Where the earlier recording went, or NULL. */
    bool created;
    int lock; /* Keeps another ondeck record out. */
};

/* Leaves an empty private folder at the path. False after printing why. */
bool destination_claim(struct destination *destination, const char *path);

/* For when nothing was recorded: puts back what was there. */
void destination_undo(struct destination *destination);

void destination_free(struct destination *destination);

#endif
