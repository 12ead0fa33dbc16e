/* Ends the processes of a running check that have deadlocked. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_WATCH_H
#define ONDECK_PRELOAD_COMMAND_CHECK_WATCH_H

#include <stdbool.h>
#include <stddef.h>

/* All zero but for the folder, at first. */
struct deadlock_watch {
    const char *folder;
    bool has_killed;
    struct suspect *suspects;
    size_t suspect_count;
};

/* For several times a second. */
void deadlock_watch_look(struct deadlock_watch *watch);

void deadlock_watch_free(struct deadlock_watch *watch);

#endif
