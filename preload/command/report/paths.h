/* Stacks as flame graphs take them: function names, outermost first. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_PATHS_H
#define ONDECK_PRELOAD_COMMAND_REPORT_PATHS_H

#include "preload/command/report/formats.h"

struct path {
    const char **names; /* The lock's or futex's name, then at least one more. */
    size_t depth;
    uint64_t wait_ns;
};

/* Sorted by name, a path before those that extend it. No two are equal, and none has no wait. */
struct paths {
    struct path *items;
    size_t count;
};

struct paths paths_collect(struct ranking ranking, enum stack_kind kind);

/* Each has a thread after the futex's name. The pool keeps the threads' names. */
struct paths paths_of_futexes(const struct futexes *futexes, const struct view *view,
                              struct pool *pool);

void paths_free(struct paths *paths);

#endif
