/* The threads that wait for each other at this moment. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_DEADLOCKS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_DEADLOCKS_H

#include "preload/command/profile/recording.h"

struct member {
    uint32_t file;
    const union od_rec_claim *waiter;
    /* What the one before it waits for. NULL if that one reads, and is behind this waiting writer.
     */
    const union od_rec_claim *held;
};

struct deadlock {
    struct member *members;
    size_t count;
};

struct deadlocks {
    struct deadlock *items;
    size_t count;
};

/* One for each knot of threads. `claims` has an entry for each file, and must outlive the result.
 */
struct deadlocks find_waiting_cycles(const struct claims *claims, size_t file_count);

void deadlocks_free(struct deadlocks *deadlocks);

#endif
