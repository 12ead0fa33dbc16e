/* A profile's waits, by thread. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_THREADS_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_THREADS_H

#include "preload/command/profile/lock.h"
#include "preload/command/profile/recording_set.h"

struct thread_lock {
    const struct lock *lock;
    uint64_t contended;
    uint64_t wait_ns;
};

/* The figures include the waits that had not ended. */
struct thread {
    uint32_t pid;
    uint32_t tid;   /* Zero if it stands for many of one name. */
    uint32_t count; /* How many. */
    char name[17];  /* Raw: escape it. */
    uint64_t contended;
    uint64_t wait_ns;
    uint64_t idle_waits;
    uint64_t idle_ns;
    uint64_t wakeup_ns;
    struct thread_lock *locks; /* Longest wait first. */
    size_t lock_count;
};

/* Longest wait for locks first. */
struct threads {
    struct thread *items;
    size_t count;
};

/* The locks' shares number the threads through all files, in order. With
 * `only_theirs`, a thread that waited for none of them is left out. */
struct threads threads_of(const struct recording_set *set, const struct ranking lists[LISTS],
                          bool only_theirs);

void threads_free(struct threads *threads);

#endif
