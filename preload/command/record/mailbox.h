/* Hears from the processes that may not write in the folder; see recorder/failure_format.h. */
#ifndef ONDECK_PRELOAD_COMMAND_RECORD_MAILBOX_H
#define ONDECK_PRELOAD_COMMAND_RECORD_MAILBOX_H

#include <stddef.h>

#include "preload/recorder/format.h"

struct mailbox {
    const char *folder;
    int socket; /* -1 if there is none. */
    /* Those for which not even ondeck could make a file. */
    struct od_rec_failure *unsaved;
    size_t unsaved_count;
};

/* The folder's path is absolute, and must last. */
struct mailbox mailbox_open(const char *folder);

/* Gives each process that has written a file in the folder. */
void mailbox_empty(struct mailbox *mailbox);

void mailbox_close(struct mailbox *mailbox);

#endif
