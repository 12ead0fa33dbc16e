#include "preload/recorder/holders.h"

#include "core/clock.h"
#include "preload/recorder/held.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/stack/stacks.h"

struct od_held od_held[OD_HELD_ROWS][OD_HELD_PER_ROW];

/* A ticket is a debt, encoded, with the lock's id in place of the waiters. */
_Static_assert(OD_MAX_LOCKS <= 1 << 16, "an id fits");

static struct od_rec_lock *lock_of(struct od_mutex *mutex)
{
    return od_lock_find(mutex, atomic_load_explicit(&mutex->tag, memory_order_acquire));
}

/* Takes as much of the debt as the sampler asks for, encoded. The caller holds the mutex. */
static uint64_t take_debt(struct od_rec_lock *lock, uint64_t debt)
{
    uint64_t owed = od_rec_debt_ns(debt, od_rec_debt_waiters(debt) ? od_now() : 0);
    uint64_t share = od_rec_debt_encode(od_sampler_share(&od_lock_state(lock)->holders, owed));
    if (share)
        atomic_fetch_sub_explicit(&lock->debt, share, memory_order_relaxed);
    return share;
}

/* Both a releaser and the next holder call this, and whichever is later finds both parts. */
static void settle_handoff(struct od_lock_state *state)
{
    uint64_t charge = atomic_load(&state->last_release) % OD_MAX_CHARGES;
    if (charge && atomic_load(&state->handoff_ns))
        atomic_fetch_add(&od_file->charges[charge].wait_ns, atomic_exchange(&state->handoff_ns, 0));
}

void od_holder_acquired(struct od_mutex *mutex, void *caller)
{
    uint32_t tid = (uint32_t)od_self.tid;
    od_held_add(tid, mutex, (uintptr_t)caller);
    struct od_rec_lock *lock = lock_of(mutex);
    if (!lock)
        return;
    uint64_t debt = atomic_load_explicit(&lock->debt, memory_order_relaxed);
    if (od_rec_debt_waiters(debt)) {
        atomic_store_explicit(&lock->holder_tid, tid, memory_order_relaxed);
        atomic_store_explicit(&lock->holder_pc, (uintptr_t)caller - 1, memory_order_relaxed);
    }
    uint64_t share = take_debt(lock, debt);
    if (share) {
        atomic_fetch_add(&od_lock_state(lock)->handoff_ns, od_rec_debt_ns(share, 0));
        settle_handoff(od_lock_state(lock));
    }
}

uint64_t od_holder_releasing(struct od_mutex *mutex, void *caller)
{
    (void)caller;
    od_held_remove((uint32_t)atomic_load_explicit(&mutex->owner, memory_order_relaxed), mutex);
    struct od_rec_lock *lock = lock_of(mutex);
    if (!lock)
        return 0;
    if (atomic_load_explicit(&lock->holder_tid, memory_order_relaxed)) {
        atomic_store_explicit(&lock->holder_tid, 0, memory_order_relaxed);
        atomic_store_explicit(&lock->holder_pc, 0, memory_order_relaxed);
    }
    uint64_t share = take_debt(lock, atomic_load_explicit(&lock->debt, memory_order_relaxed));
    if (share == 0)
        return 0;
    atomic_store_explicit(&od_lock_state(lock)->last_release, 0, memory_order_relaxed);
    return share | od_lock_id(lock);
}

void od_holder_released(uint64_t ticket, void *caller)
{
    uint32_t id = od_rec_debt_waiters(ticket);
    uint64_t ns = od_rec_debt_ns(ticket - id, 0);
    struct od_rec_lock *lock = &od_file->locks[id];
    struct od_lock_state *state = od_lock_state(lock);
    uint32_t charge = od_lock_charge(lock, OD_REC_HOLDER, od_stack_here((uintptr_t)caller), 1, ns);
    atomic_store(&state->last_release, charge);
    settle_handoff(state);
    od_sampler_took(&state->holders, ns, od_now());
}

void od_holder_identify(struct od_rec_lock *lock, struct od_mutex *mutex)
{
    uint32_t named = atomic_load_explicit(&lock->holder_tid, memory_order_relaxed);
    int32_t owner = atomic_load_explicit(&mutex->owner, memory_order_relaxed);
    /* If the exchange fails, a later holder has named itself. */
    if (owner <= 0 || named == (uint32_t)owner ||
        !atomic_compare_exchange_strong(&lock->holder_tid, &named, (uint32_t)owner))
        return;
    uintptr_t caller = od_held_caller((uint32_t)owner, mutex);
    atomic_store_explicit(&lock->holder_pc, caller ? caller - 1 : 0, memory_order_relaxed);
}
