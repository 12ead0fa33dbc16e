/* The recording at one moment, with its waits in progress counted in. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_SNAPSHOT_H
#define ONDECK_PRELOAD_COMMAND_TOP_SNAPSHOT_H

#include "preload/command/profile/recording.h"

struct lock_totals {
    uint32_t waiting; /* Threads, now. */
    uint64_t waits;
    uint64_t wait_ns;
    uint64_t worst_ns;
    uint64_t acquisitions;
    uint64_t hold_ns;
    uint64_t wakeups;
    uint64_t wakeup_ns;
};

struct snapshot {
    struct recording recording;
    struct lock_totals *totals; /* By lock id. */
};

/* NULL, or why it cannot be read, to be freed. */
char *snapshot_take(struct snapshot *snapshot, const char *path);

void snapshot_free(struct snapshot *snapshot);

/* In all, without the condvars. */
uint64_t lock_wait_ns(const struct snapshot *snapshot);

static inline bool waits_for_lock(const struct recording *recording, uint32_t wait_id)
{
    return od_kind_is_lock(recording->locks[recording->waits[wait_id].lock].kind);
}

#endif
