#include "preload/command/top/snapshot.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"

char *snapshot_take(struct snapshot *snapshot, const char *path)
{
    *snapshot = (struct snapshot){0};
    struct recording *recording = &snapshot->recording;
    char *cause = NULL;
    if (recording_load(recording, path, &cause) != RECORDING_READ)
        return cause;

    snapshot->totals = must(calloc(recording->count[OD_REC_LOCKS], sizeof *snapshot->totals));
    for (uint32_t id = 1; id < recording->count[OD_REC_LOCKS]; id++) {
        const struct od_rec_lock *lock = &recording->locks[id];
        snapshot->totals[id] = (struct lock_totals){0,
                                                    lock->contended,
                                                    lock->wait_ns,
                                                    lock->max_wait_ns,
                                                    lock->acquisitions,
                                                    lock->hold_ns,
                                                    lock->wakeups,
                                                    lock->wakeup_ns};
    }
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        const struct od_rec_wait *wait = &recording->waits[id];
        if (!wait->lock)
            continue;
        struct lock_totals *totals = &snapshot->totals[wait->lock];
        uint64_t waited = time_waited(recording, wait);
        totals->waiting++;
        totals->waits++;
        add_capped(&totals->wait_ns, waited);
        if (waited > totals->worst_ns)
            totals->worst_ns = waited;
    }
    return NULL;
}

uint64_t lock_wait_ns(const struct snapshot *snapshot)
{
    uint64_t sum = 0;
    for (uint32_t id = 1; id < snapshot->recording.count[OD_REC_LOCKS]; id++)
        if (od_kind_is_lock(snapshot->recording.locks[id].kind))
            add_capped(&sum, snapshot->totals[id].wait_ns);
    return sum;
}

void snapshot_free(struct snapshot *snapshot)
{
    recording_free(&snapshot->recording);
    free(snapshot->totals);
    snapshot->totals = NULL;
}
