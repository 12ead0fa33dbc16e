/* The recording's tables of locks and charges. A lock's key is described in origins.h. */
#ifndef ONDECK_PRELOAD_RECORDER_LOCKS_H
#define ONDECK_PRELOAD_RECORDER_LOCKS_H

#include "preload/recorder/file.h"
#include "shim/observer.h"

static inline struct od_rec_lock *od_lock_at(uint32_t id)
{
    return od_entry(OD_REC_LOCKS, id);
}

/* The id of the lock's entry; zero if it has none yet. `fresh` is from od_key_of. */
uint32_t od_lock_find(uint64_t key, bool fresh);

/* Gives it an entry of its own, or folds it into its class's. Zero if there is no room. */
uint32_t od_lock_add(uint64_t key, const struct od_subject *subject, uint32_t first_stack);

/* Adds to its figures; or, as it may yet be contended, keeps them for a while. */
void od_lock_add_holds(uint64_t key, uint64_t acquisitions, uint64_t hold_ns);

void od_lock_charge(uint32_t lock, enum od_rec_role role, uint32_t stack, uint64_t count,
                    uint64_t wait_ns);

/* For a new window. */
void od_locks_clear_figures(void);

void od_locks_forked(void);

#endif
