#include "core/rwlock/release.h"

#include "core/rwlock/rwlock.h"
#include "core/rwlock/sleep.h"

/* Readers that are asleep keep their timers, and are woken when the writer has had its turn. */
static bool count_down(struct od_rwlock *lock, uint64_t state)
{
    uint64_t woken = 0;
    if ((state & OD_RW_COUNT) == 1) {
        woken = state & (OD_RW_WRITERS_WAIT | OD_RW_READERS_DOZING);
        if (state & OD_RW_WANTED)
            od_keep_for_writer(&lock->traffic);
    }
    if (!od_rw_swap(lock, &state, (state - 1) & ~woken))
        return false;
    od_rw_wake(lock, woken);
    return true;
}

void od_rw_release_reads(struct od_rwlock *lock, unsigned holds)
{
    while (holds) {
        uint64_t state = od_rw_load(lock);
        if (state & OD_RW_COUNT)
            holds -= count_down(lock, state);
        else if (state & OD_RW_SPREAD)
            holds += od_rw_gather(lock);
        else
            return;
    }
}

static void release_write(struct od_rwlock *lock, uint64_t state)
{
    bool stays_wanted = (state & OD_RW_WANTED) && od_rw_prefers_writers(lock);
    if (stays_wanted)
        od_keep_for_next_writer(&lock->traffic);
    uint64_t bits = OD_RW_WRITERS_WAIT | (stays_wanted ? 0 : OD_RW_READERS_WAIT);
    while ((state & bits) && !od_rw_swap(lock, &state, state & ~bits))
        continue;
    od_rw_set_writer(lock, 0);
    od_mutex_unlock(&lock->mutex);
    od_rw_wake(lock, state & bits);
}

void od_rwlock_unlock(struct od_rwlock *lock)
{
    uint64_t state = od_rw_load(lock);
    if (!(state & OD_RW_READ)) {
        if (od_rw_is_written(lock, state))
            release_write(lock, state);
    } else if (!((state & OD_RW_SPREAD) && od_self.reader_row && od_rw_slot_empty(lock))) {
        od_rw_release_reads(lock, 1);
    }
}
