/* Waiting on the state word: readers for a writer to come, and writers for readers to go. */
#ifndef ONDECK_CORE_RWLOCK_SLEEP_H
#define ONDECK_CORE_RWLOCK_SLEEP_H

#include "core/rwlock/state.h"

/* In the order of their futexes. */
enum od_rw_side {
    OD_RW_READER,
    OD_RW_WRITER
};

/* One thread's wait. */
struct od_rw_sleeper {
    struct od_rwlock *lock;
    enum od_rw_side side;
    const struct od_deadline *deadline;
    bool has_slept;
    bool has_watched; /* It has slept for a whole period, from this state on. */
    uint64_t watched;
};

/*
 * Returns when the state may have changed. It keeps the timer, unless readers have had the lock
 * for a whole period, and so a release that wakes every sleeper costs nothing that matters.
 */
void od_rw_sleep(struct od_rw_sleeper *sleeper, uint64_t state, uint64_t timer_ns);

/* Wakes those whose bits a CAS has just cleared. The lock may be gone: only its address is used. */
void od_rw_wake(struct od_rwlock *lock, uint64_t cleared);

/* Clears WANTED. That frees the readers, and any writer that still waits must ask again. */
void od_rw_unwant(struct od_rwlock *lock);

#endif
