#include "core/rwlock/sleep.h"

#include "core/thread/counters.h"
#include "core/thread/park.h"

static const struct {
    uint64_t asleep, dozing;
} bits_of[] = {[OD_RW_READER] = {OD_RW_READERS_ASLEEP, OD_RW_READERS_DOZING},
               [OD_RW_WRITER] = {OD_RW_WRITERS_ASLEEP, OD_RW_WRITERS_DOZING}};

void od_rw_sleep(struct od_rw_sleeper *sleeper, uint64_t state, uint64_t timer_ns)
{
    enum od_rw_side side = sleeper->side;
    bool dozes =
        sleeper->has_watched && od_rw_same_round(state, sleeper->watched) && (state & OD_RW_COUNT);
    uint64_t next = state | (dozes ? bits_of[side].dozing : bits_of[side].asleep);
    if (next != state && !od_rw_swap(sleeper->lock, &state, next))
        return;
    enum od_sleep_end end = od_park_at(&sleeper->lock->futex[side], (uint32_t)(next >> 32 * side),
                                       dozes ? OD_NEVER : timer_ns, sleeper->deadline);
    sleeper->has_slept = true;
    sleeper->has_watched = end == OD_EXPIRED || (dozes && end == OD_DISTURBED);
    sleeper->watched = state;
    if (end == OD_EXPIRED && od_time_left(sleeper->deadline))
        od_count(OD_RESPONSIBLE_RECHECKS);
}

/* One writer is enough where the others have timers. It passes the wakeup on when it unlocks. */
void od_rw_wake(struct od_rwlock *lock, uint64_t cleared)
{
    if (cleared & OD_RW_WRITERS_WAIT)
        od_unpark_at(&lock->futex[OD_RW_WRITER], cleared & OD_RW_WRITERS_DOZING ? OD_EVERYONE : 1);
    if (cleared & OD_RW_READERS_WAIT)
        od_unpark_at(&lock->futex[OD_RW_READER], OD_EVERYONE);
}

void od_rw_unwant(struct od_rwlock *lock)
{
    uint64_t bits = OD_RW_WANTED | OD_RW_READERS_WAIT | OD_RW_WRITERS_DOZING;
    uint64_t state = od_rw_load(lock);
    while ((state & bits) && !od_rw_swap(lock, &state, state & ~bits))
        continue;
    od_rw_wake(lock, state & bits);
}
