#include "core/rwlock/slots.h"

#include "core/thread/counters.h"

static struct od_reader_row rows[OD_RW_ROWS];

static struct {
    _Alignas(128) _Atomic uint32_t in_use; /* No later row has ever had a thread. */
    _Alignas(128) _Atomic uint32_t names;
    _Atomic uint32_t claim[OD_RW_ROWS]; /* The process's stamp, so that a fork frees every row. */
} table;

static uint32_t claim_row(void)
{
    for (uint32_t row = 0; row < OD_RW_ROWS; row++) {
        uint32_t claim = atomic_load_explicit(&table.claim[row], memory_order_relaxed);
        if (claim != od_self.stamp &&
            atomic_compare_exchange_strong(&table.claim[row], &claim, od_self.stamp))
            return row;
    }
    return (uint32_t)od_self.tid % OD_RW_ROWS;
}

/* The row is in use before any slot of it is filled, so no search stops short of a hold. */
static void take_row(void)
{
    uint32_t row = claim_row(), in_use = atomic_load(&table.in_use);
    while (in_use <= row && !atomic_compare_exchange_weak(&table.in_use, &in_use, row + 1))
        continue;
    od_self.reader_row = &rows[row];
}

/* The thread keeps the row's address, for later destructors that lock or unlock. */
void od_rw_leave_row(void)
{
    if (od_self.reader_row)
        atomic_store_explicit(&table.claim[od_self.reader_row - rows], 0, memory_order_relaxed);
}

unsigned od_rw_rows_in_use(void)
{
    return atomic_load(&table.in_use);
}

bool od_rw_read_in_slot(struct od_rwlock *lock)
{
    if (!od_self.reader_row)
        take_row();
    return od_rw_slot_fill(lock) && ((od_rw_load(lock) & OD_RW_OPEN) || !od_rw_slot_withdraw(lock));
}

void od_rw_open(struct od_rwlock *lock)
{
    for (uint32_t none = 0; !none && !atomic_load(&lock->name);)
        atomic_compare_exchange_strong(&lock->name, &none, atomic_fetch_add(&table.names, 1) + 1);
    for (uint64_t state = od_rw_load(lock); !(state & (OD_RW_SPREAD | OD_RW_WANTED));) {
        if (od_rw_swap(lock, &state, (state | OD_RW_OPEN | OD_RW_SPREAD) + 2 * OD_RW_ONE_ROUND)) {
            od_count(OD_RWLOCK_SPREADS);
            return;
        }
    }
}

/* False if another thread has finished the search of this round. */
static bool change_while_spread(struct od_rwlock *lock, uint64_t closed, uint64_t add,
                                uint64_t clear)
{
    uint64_t state = od_rw_load(lock);
    while ((state & OD_RW_SPREAD) && od_rw_same_round(state, closed))
        if (od_rw_swap(lock, &state, (state + add) & ~clear))
            return true;
    return false;
}

/* A hold is counted before its slot is emptied, so that it is never in neither place. */
unsigned od_rw_gather(struct od_rwlock *lock)
{
    uint64_t closed = od_rw_load(lock);
    while ((closed & OD_RW_OPEN) && !od_rw_swap(lock, &closed, closed & ~OD_RW_OPEN))
        continue;
    if (!(closed & OD_RW_SPREAD))
        return 0;
    unsigned surplus = 0;
    uint64_t key = od_rw_key(lock);
    for (struct od_reader_row *row = rows, *end = rows + od_rw_rows_in_use(); row < end; row++) {
        _Atomic uint64_t *slot = od_rw_slot(row, lock);
        uint64_t held = atomic_load(slot);
        if (held != key)
            continue;
        if (!change_while_spread(lock, closed, 1, 0))
            return surplus;
        surplus += !atomic_compare_exchange_strong(slot, &held, 0);
    }
    change_while_spread(lock, closed, 0, OD_RW_SPREAD);
    return surplus;
}
