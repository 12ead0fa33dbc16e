#include "preload/recorder/waiters.h"

#include "core/mutex.h"
#include "preload/recorder/holders.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/slots.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/system.h"

/* A thread may unwind before it waits once in each period, and save up for a burst. */
#define UNWIND_PERIOD_NS (200 * OD_MICROSECOND)
#define UNWIND_BURST_NS (256 * UNWIND_PERIOD_NS)

/* How a condvar wait ended. The signaller and the waiter race to move it on from WAITING. */
enum phase {
    WAITING,
    ENDING,
    WOKEN,    /* Its thread is yet to retake the mutex. */
    RELOCKING /* The mutex's wait has begun. */
};

struct __attribute__((may_alias)) watch {
    struct od_mutex *mutex;
    uintptr_t caller;
    struct od_rec_wait *slot; /* NULL without room, as are the two below. */
    struct od_rec_lock *lock; /* The mutex's, once it is waited for. */
    struct od_rec_lock *cond;
    uint64_t since; /* Of the wait for the mutex, or of the last look at it. */
    uint64_t cond_since;
    uint64_t cond_until;
    _Atomic uint32_t stack; /* Zero until it is unwound. */
    _Atomic uint32_t phase;
};

_Static_assert(sizeof(struct watch) <= sizeof(struct od_watch), "it fits");

static OD_THREAD_LOCAL uint64_t unwinds_paid_until;

static uint64_t read_clock(void)
{
    uint64_t now = od_now();
    _Atomic uint64_t *alive = &od_file->header.alive_ns;
    if (now > atomic_load_explicit(alive, memory_order_relaxed) + OD_MILLISECOND)
        atomic_store_explicit(alive, now, memory_order_relaxed);
    return now;
}

/* Only for the thread that waits. */
static uint32_t stack_of(struct watch *watch)
{
    uint32_t stack = atomic_load_explicit(&watch->stack, memory_order_relaxed);
    if (stack == 0) {
        stack = od_stack_here(watch->caller);
        atomic_store_explicit(&watch->stack, stack, memory_order_release);
    }
    return stack;
}

/* Now, the time would be spent waiting anyway. Later, the thread would hold the mutex. */
static void unwind_early(struct watch *watch, uint64_t now)
{
    if (unwinds_paid_until < now + UNWIND_BURST_NS) {
        unwinds_paid_until =
            (unwinds_paid_until > now ? unwinds_paid_until : now) + UNWIND_PERIOD_NS;
        stack_of(watch);
    }
    if (watch->slot)
        atomic_store_explicit(&watch->slot->stack,
                              atomic_load_explicit(&watch->stack, memory_order_relaxed),
                              memory_order_release);
}

static void begin(struct watch *watch, struct od_mutex *mutex, void *caller, bool timed)
{
    *watch = (struct watch){
        .mutex = mutex, .caller = (uintptr_t)caller, .slot = od_slot_take((uint32_t)od_self.tid)};
    if (watch->slot) {
        atomic_store_explicit(&watch->slot->pc, watch->caller - 1, memory_order_relaxed);
        atomic_store_explicit(&watch->slot->stack, 0, memory_order_relaxed);
        atomic_store_explicit(&watch->slot->timed, timed, memory_order_relaxed);
    }
}

static void show(struct watch *watch, struct od_rec_lock *lock, uint64_t since)
{
    if (watch->slot) {
        atomic_store_explicit(&watch->slot->since_ns, since, memory_order_relaxed);
        atomic_store_explicit(&watch->slot->lock, lock ? od_lock_id(lock) : 0,
                              memory_order_release);
    }
}

static struct od_rec_lock *own_entry(struct watch *watch, const void *object, _Atomic uint32_t *tag,
                                     enum od_rec_lock_kind kind)
{
    struct od_rec_lock *lock = od_lock_find(object, atomic_load(tag));
    return lock ? lock : od_lock_add(object, tag, kind, stack_of(watch));
}

static void join_queue(struct watch *watch, struct od_rec_lock *lock)
{
    watch->lock = lock;
    show(watch, lock, watch->since);
    if (lock) {
        atomic_fetch_add(&lock->debt, 1 - od_rec_debt_encode(watch->since));
        od_holder_identify(lock, watch->mutex);
    }
}

static void wait_for_mutex(struct watch *watch)
{
    join_queue(watch, own_entry(watch, watch->mutex, &watch->mutex->tag, OD_REC_MUTEX));
}

static void charge_waiter(struct watch *watch, struct od_rec_lock *lock, uint64_t ns, uint64_t now)
{
    struct od_lock_state *state = od_lock_state(lock);
    uint64_t pot = atomic_fetch_add(&state->waiter_pot_ns, ns) + ns;
    uint64_t share = od_sampler_share(&state->waiters, pot);
    /* If another waiter has added to the pot since, that one takes it. */
    if (share == 0 || !atomic_compare_exchange_strong(&state->waiter_pot_ns, &pot, pot - share))
        return;
    uint64_t waits = share > ns && ns ? (share + ns / 2) / ns : 1;
    od_lock_charge(lock, OD_REC_WAITER, stack_of(watch), waits, share);
    od_sampler_took(&state->waiters, share, now);
}

static void count(struct watch *watch, struct od_rec_lock *lock, uint64_t since, uint64_t until,
                  bool timed_out)
{
    uint64_t ns = od_elapsed(since, until);
    if (!lock) {
        atomic_fetch_add(&od_file->header.dropped_waits, 1);
        atomic_fetch_add(&od_file->header.dropped_wait_ns, ns);
        return;
    }
    atomic_fetch_add(&lock->contended, 1);
    atomic_fetch_add(&lock->wait_ns, ns);
    atomic_fetch_add(&lock->histogram[od_rec_bucket(ns)], 1);
    if (timed_out)
        atomic_fetch_add(&lock->timeouts, 1);
    uint64_t worst = atomic_load(&lock->max_wait_ns);
    while (ns > worst && !atomic_compare_exchange_weak(&lock->max_wait_ns, &worst, ns))
        continue;
    charge_waiter(watch, lock, ns, until);
}

static void leave_queue(struct watch *watch, uint64_t now, bool timed_out)
{
    if (watch->lock)
        atomic_fetch_add(&watch->lock->debt, od_rec_debt_encode(now) - 1);
    count(watch, watch->lock, watch->since, now, timed_out);
}

static void end(struct watch *watch)
{
    if (watch->slot)
        od_slot_give(watch->slot);
}

void od_waiter_blocked(struct od_watch *room, struct od_mutex *mutex, void *caller, bool timed)
{
    struct watch *watch = (struct watch *)room;
    uint64_t now = read_clock();
    begin(watch, mutex, caller, timed);
    watch->since = now;
    wait_for_mutex(watch);
    unwind_early(watch, now);
    /* The holder may have been between taking the mutex and signing it. */
    if (watch->lock)
        od_holder_identify(watch->lock, mutex);
}

void od_waiter_unblocked(struct od_watch *room, bool timed_out)
{
    struct watch *watch = (struct watch *)room;
    end(watch);
    leave_queue(watch, read_clock(), timed_out);
}

void od_waiter_waiting(struct od_watch *room, const struct od_wait *wait, void *caller)
{
    struct watch *watch = (struct watch *)room;
    begin(watch, wait->mutex, caller, wait->deadline);
    watch->cond_since = read_clock();
    watch->cond = own_entry(watch, wait->cond, &wait->cond->tag, OD_REC_CONDVAR);
    show(watch, watch->cond, watch->cond_since);
}

void od_waiter_resting(struct od_watch *room)
{
    struct watch *watch = (struct watch *)room;
    unwind_early(watch, watch->cond_since);
}

/* False if the other party has ended it. Otherwise the caller must set the next phase. */
static bool end_cond_wait(struct watch *watch)
{
    uint32_t phase = WAITING;
    if (!atomic_compare_exchange_strong(&watch->phase, &phase, ENDING))
        return false;
    watch->since = watch->cond_until = read_clock();
    if (watch->slot) /* A relock has no deadline. */
        atomic_store_explicit(&watch->slot->timed, 0, memory_order_relaxed);
    return true;
}

/* This runs in the signaller, whose stack is not the waiter's. */
void od_waiter_notified(void *room, bool morphed)
{
    struct watch *watch = room;
    if (!end_cond_wait(watch))
        return;
    if (morphed) {
        uint32_t stack = atomic_load(&watch->stack);
        if (stack == 0 && watch->cond)
            stack = watch->cond->first_stack;
        join_queue(watch, od_lock_add(watch->mutex, &watch->mutex->tag, OD_REC_MUTEX, stack));
    }
    atomic_store_explicit(&watch->phase, morphed ? RELOCKING : WOKEN, memory_order_release);
}

void od_waiter_woke(struct od_watch *room)
{
    struct watch *watch = (struct watch *)room;
    if (!end_cond_wait(watch)) {
        if (atomic_load(&watch->phase) != WOKEN)
            return;
        watch->since = watch->cond_until = read_clock();
    }
    bool blocked = watch->mutex && od_mutex_is_held(watch->mutex);
    if (blocked)
        wait_for_mutex(watch);
    atomic_store_explicit(&watch->phase, blocked ? RELOCKING : WOKEN, memory_order_relaxed);
}

void od_waiter_waited(struct od_watch *room, bool contended, bool timed_out)
{
    struct watch *watch = (struct watch *)room;
    uint64_t now = read_clock();
    bool blocked = atomic_load(&watch->phase) == RELOCKING;
    if (contended && !blocked) /* It looked free, and another thread was quicker. */
        wait_for_mutex(watch);
    end(watch);
    if (blocked || contended)
        leave_queue(watch, now, false);
    count(watch, watch->cond, watch->cond_since, watch->cond_until, timed_out);
}
