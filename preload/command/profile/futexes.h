/* The futex waits that `ondeck record` sampled, by address and thread. All times are estimates. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_FUTEXES_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_FUTEXES_H

#include "preload/command/profile/blame.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/recording_set.h"

struct futex_thread {
    uint32_t tid;
    const char *name;
    uint64_t wait_ns;
    struct blames calls; /* Of one or two functions. Their counts are samples. */
};

struct futex {
    const char *name;         /* Its variable's, or else its address. */
    const char *module;       /* The path of the one that holds a static word; else NULL. */
    const struct frame *site; /* Where most of the wait was. */
    uint32_t pid;
    uint64_t address;
    uint64_t wait_ns;
    struct futex_thread *threads; /* Longest wait first. */
    size_t thread_count;
};

/* All zero is empty. */
struct futexes {
    struct futex *items; /* Longest wait first. */
    size_t count;
    uint64_t wait_ns;     /* With those that the filter left out, and other_ns. */
    uint64_t other_ns;    /* Short waits whose addresses were not kept. */
    uint64_t interval_ns; /* Between samples, on average. */
    uint64_t refused;     /* Processes that could not be looked into. */
    const char *warning;  /* Unescaped, or NULL. */
    bool unreadable;
};

/* Reads the file in the folder, if there is one. The filter, or NULL, is a part of a name. */
void futexes_load(struct futexes *futexes, const char *folder, const struct recording_set *set,
                  struct symbolizer *symbolizer, const char *filter, struct pool *pool);

/* A static program, as most of Go's are, cannot record, but its futex waits can be sampled. If the
 * folder holds such waits, gives its empty set a recording with no locks to stand for the program.
 */
void futexes_stand_in(struct recording_set *set, const char *folder);

void futexes_free(struct futexes *futexes);

#endif
