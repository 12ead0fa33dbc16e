/* Which process to watch. The PID that a shell has may be that of `ondeck record`, and below it
 * that of `timeout` or a script, which record too. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_CHOICE_H
#define ONDECK_PRELOAD_COMMAND_TOP_CHOICE_H

#include <stdbool.h>
#include <stddef.h>

struct choice {
    long pid;      /* Zero if none is recording. */
    bool threaded; /* It has several threads, or has waited: it is no mere launcher. */
    size_t others; /* That are so too. */
};

/* The process itself, unless it is a mere launcher; else its descendant that has waited longest. */
struct choice choose_process(long pid);

#endif
