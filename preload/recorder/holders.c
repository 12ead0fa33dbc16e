#include "preload/recorder/holders.h"

#include "core/platform/clock.h"
#include "preload/recorder/cpu.h"
#include "preload/recorder/debt.h"
#include "preload/recorder/index.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/system.h"
#include "shim/held.h"

enum {
    HANDOFFS_PER_SAMPLE = 2 /* Having no stack, they cost less than a release's. */
};

/* A ticket is a debt, encoded, with the lock's id in place of the waiters. */
_Static_assert(OD_MAX_LOCKS <= 1 << 16, "an id fits");

static struct od_rec_lock *lock_of(struct od_mutex *mutex)
{
    return od_lock_find(mutex, atomic_load_explicit(&mutex->tag, memory_order_acquire));
}

/* This thread's last look at the clock. */
static OD_THREAD_LOCAL uint64_t looked_ticks, looked_ns;

/* Reading the clock stalls the processor. The cycle counter can mostly rule out a sample. */
static uint64_t debt_if_due(struct od_rec_lock *lock, uint64_t debt)
{
    const struct od_sampler *sampler = &od_lock_state(lock)->holders;
    uint64_t ticks = od_ticks();
    uint64_t passed = ticks - looked_ticks;
    if (passed < UINT32_MAX &&
        !od_sampler_is_due(sampler, od_rec_debt_ns(debt, looked_ns + od_ns_at_most(passed))))
        return 0;
    looked_ticks = ticks;
    looked_ns = od_now();
    return od_debt_owed(lock, looked_ns);
}

/* Takes as much of the debt as the sampler asks for, encoded. The caller holds the mutex. */
static uint64_t take_debt(struct od_rec_lock *lock, uint64_t debt)
{
    const struct od_sampler *sampler = &od_lock_state(lock)->holders;
    uint64_t owed = od_rec_debt_waiters(debt) ? debt_if_due(lock, debt) : od_rec_debt_ns(debt, 0);
    uint64_t share = od_rec_debt_encode(od_sampler_share(sampler, owed));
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

/* A mutex that is mostly free has most of its samples here, so they too must steer the sampler. */
static void charge_handoff(struct od_lock_state *state, uint64_t ns, uint64_t random)
{
    atomic_fetch_add(&state->handoff_ns, ns);
    settle_handoff(state);
    if (od_sampler_is_dense(&state->holders) && random % HANDOFFS_PER_SAMPLE == 0)
        od_sampler_took(&state->holders, ns, od_now());
}

void od_holder_acquired(struct od_mutex *mutex, void *caller)
{
    struct od_rec_lock *lock = lock_of(mutex);
    if (!lock)
        return;
    uint64_t debt = atomic_load_explicit(&lock->debt, memory_order_relaxed);
    /* Under dense contention these stores would drag the entry from core to core, so naming the
     * holder is left to waiters, each time that they park. */
    if (od_rec_debt_waiters(debt) && !od_sampler_is_dense(&od_lock_state(lock)->holders)) {
        atomic_store_explicit(&lock->holder_tid, (uint32_t)od_self.tid, memory_order_relaxed);
        atomic_store_explicit(&lock->holder_pc, (uintptr_t)caller - 1, memory_order_relaxed);
    }
    uint64_t share = take_debt(lock, debt);
    if (share)
        charge_handoff(od_lock_state(lock), od_rec_debt_ns(share, 0), od_hash(0, debt));
}

uint64_t od_holder_releasing(struct od_mutex *mutex)
{
    struct od_rec_lock *lock = lock_of(mutex);
    if (!lock)
        return 0;
    if (atomic_load_explicit(&lock->holder_tid, memory_order_relaxed)) {
        atomic_store_explicit(&lock->holder_tid, 0, memory_order_relaxed);
        atomic_store_explicit(&lock->holder_pc, 0, memory_order_relaxed);
    }
    uint64_t debt = atomic_load_explicit(&lock->debt, memory_order_relaxed);
    if (!od_rec_debt_waiters(debt))
        od_debt_rest(mutex, lock);
    uint64_t share = take_debt(lock, debt);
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
