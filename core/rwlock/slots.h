/*
 * Where the readers of an open lock put their holds: one table for the process, with a row for each
 * thread and a column that the lock's address chooses. A slot is only ever changed by a CAS, and
 * says which lock is held but not by whom. So it is correct, though slower, to share a row.
 */
#ifndef ONDECK_CORE_RWLOCK_SLOTS_H
#define ONDECK_CORE_RWLOCK_SLOTS_H

#include "core/rwlock/state.h"

enum {
    OD_RW_ROWS = 256,
    OD_RW_COLUMN_BITS = 5
};

struct od_reader_row {
    _Alignas(256) _Atomic uint64_t slot[1 << OD_RW_COLUMN_BITS];
};

/* Never zero, once the lock has a name. A copy has the same name, so the address is in it too. */
static inline uint64_t od_rw_key(struct od_rwlock *lock)
{
    return (od_scatter(lock) & ~(uint64_t)UINT32_MAX) |
           atomic_load_explicit(&lock->name, memory_order_relaxed);
}

static inline _Atomic uint64_t *od_rw_slot(struct od_reader_row *row, struct od_rwlock *lock)
{
    return &row->slot[od_scatter(lock) >> (64 - OD_RW_COLUMN_BITS)];
}

/* These three need a row. A slot is a hold once its thread has seen OPEN after filling it. */
static inline bool od_rw_slot_fill(struct od_rwlock *lock)
{
    uint64_t empty = 0;
    return atomic_compare_exchange_strong(od_rw_slot(od_self.reader_row, lock), &empty,
                                          od_rw_key(lock));
}

/* It touches nothing of the lock's afterwards, since no writer ever waits for a slot. */
static inline bool od_rw_slot_empty(struct od_rwlock *lock)
{
    uint64_t key = od_rw_key(lock);
    return atomic_compare_exchange_strong(od_rw_slot(od_self.reader_row, lock), &key, 0);
}

/* For a thread that did not see OPEN. False if the slot was taken for a hold: then it has one. */
static inline bool od_rw_slot_withdraw(struct od_rwlock *lock)
{
    return od_rw_slot_empty(lock);
}

/* For a lock that was open. True with a hold. */
bool od_rw_read_in_slot(struct od_rwlock *lock);

/* For a reader with a count: opens the lock, unless a writer wants it. */
void od_rw_open(struct od_rwlock *lock);

/*
 * Closes the lock and moves its slots' holds to the count. Any number of threads may do so at once.
 * Returns how many holds it counted that were not there, which the caller must release.
 */
unsigned od_rw_gather(struct od_rwlock *lock);

/* How many rows a search must read. */
unsigned od_rw_rows_in_use(void);

/* At a thread's exit. Holds that are still in its row stay there. */
void od_rw_leave_row(void);

#endif
