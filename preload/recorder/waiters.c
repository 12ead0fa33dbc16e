#include "preload/recorder/waiters.h"

#include "core/mutex/mutex.h"
#include "preload/recorder/cpu.h"
#include "preload/recorder/debt.h"
#include "preload/recorder/holders.h"
#include "preload/recorder/locks.h"
#include "preload/recorder/slots.h"
#include "preload/recorder/stack/stacks.h"
#include "preload/recorder/system.h"

/* A condvar wait goes through these. The signaller and the waiter race to end WAITING. */
enum phase {
    WAITING,
    ENDING,
    WOKEN, /* Its thread is yet to retake the mutex. */
    QUEUED /* The mutex's wait has begun. */
};

struct __attribute__((may_alias)) watch {
    struct watch *outer; /* The wait that a signal handler interrupted, if any. */
    struct od_mutex *mutex;
    uintptr_t caller;
    struct od_rec_wait *slot; /* NULL without room, as are the two below. */
    struct od_rec_lock *lock; /* The mutex's, once it is waited for. */
    struct od_rec_lock *cond;
    uint64_t since; /* Of the wait for the mutex, or of the last look at it. */
    struct od_debtor debtor;
    uint64_t cond_since;
    uint64_t cond_until;
    _Atomic uint32_t stack; /* Zero until it is unwound. */
    _Atomic uint32_t phase;
};

_Static_assert(sizeof(struct watch) <= sizeof(struct od_watch), "it fits");

static OD_THREAD_LOCAL struct watch *innermost;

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
static void unwind_early(struct watch *watch)
{
    uint32_t stack = stack_of(watch);
    if (watch->slot)
        atomic_store_explicit(&watch->slot->stack, stack, memory_order_release);
}

/* If so, few waits are sampled, and a thread unwinds early only if it is about to park. */
static bool is_dense(struct od_rec_lock *lock)
{
    /* The holders' sampler is asked first, as its cache line is seldom written. */
    return !lock || od_sampler_is_dense(&od_lock_state(lock)->holders) ||
           od_sampler_is_dense(&od_lock_state(lock)->waiters);
}

static void begin(struct watch *watch, struct od_mutex *mutex, void *caller, bool timed)
{
    *watch = (struct watch){.outer = innermost,
                            .mutex = mutex,
                            .caller = (uintptr_t)caller,
                            .slot = od_slot_take((uint32_t)od_self.tid)};
    innermost = watch;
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

static void join_queue(struct watch *watch, struct od_rec_lock *lock, bool spins)
{
    watch->lock = lock;
    show(watch, lock, watch->since);
    if (!lock)
        return;
    od_debt_join(&watch->debtor, watch->mutex, lock, watch->since, spins);
    if (!od_sampler_is_dense(&od_lock_state(lock)->holders))
        od_holder_identify(lock, watch->mutex);
}

static void wait_for_mutex(struct watch *watch)
{
    join_queue(watch, own_entry(watch, watch->mutex, &watch->mutex->tag, OD_REC_MUTEX), true);
}

static void charge_waiter(struct watch *watch, struct od_rec_lock *lock, uint64_t ns, uint64_t now)
{
    struct od_lock_state *state = od_lock_state(lock);
    uint64_t pot = atomic_fetch_add(&lock->unsampled_ns, ns) + ns;
    uint64_t share = od_sampler_share(&state->waiters, pot);
    /* If another waiter has added to the pot since, that one takes it. */
    if (share == 0 || !atomic_compare_exchange_strong(&lock->unsampled_ns, &pot, pot - share))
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
        od_debt_leave(&watch->debtor, watch->mutex, watch->lock, now);
    count(watch, watch->lock, watch->since, now, timed_out);
}

static void end(struct watch *watch)
{
    innermost = watch->outer;
    if (watch->slot)
        od_slot_give(watch->slot);
}

/* So that they are not fetched from another core once the mutex is held. */
static void prefetch_totals(struct od_rec_lock *lock)
{
    od_prefetch_for_write(&lock->contended);
    od_prefetch_for_write(&lock->histogram[od_rec_bucket(OD_MICROSECOND)]);
}

void od_waiter_blocked(struct od_watch *room, struct od_mutex *mutex, void *caller, bool timed)
{
    struct watch *watch = (struct watch *)room;
    uint64_t now = read_clock();
    begin(watch, mutex, caller, timed);
    watch->since = now;
    wait_for_mutex(watch);
    atomic_store_explicit(&watch->phase, QUEUED, memory_order_relaxed);
    if (!is_dense(watch->lock))
        unwind_early(watch);
    if (watch->lock)
        prefetch_totals(watch->lock);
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
    if (!is_dense(watch->cond))
        unwind_early(watch);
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
        join_queue(watch, od_lock_add(watch->mutex, &watch->mutex->tag, OD_REC_MUTEX, stack),
                   false);
    }
    atomic_store_explicit(&watch->phase, morphed ? QUEUED : WOKEN, memory_order_release);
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
    atomic_store_explicit(&watch->phase, blocked ? QUEUED : WOKEN, memory_order_relaxed);
}

void od_waiter_waited(struct od_watch *room, bool contended, bool timed_out)
{
    struct watch *watch = (struct watch *)room;
    uint64_t now = read_clock();
    bool blocked = atomic_load(&watch->phase) == QUEUED;
    if (contended && !blocked) /* It looked free, and another thread was quicker. */
        wait_for_mutex(watch);
    end(watch);
    if (blocked || contended)
        leave_queue(watch, now, false);
    count(watch, watch->cond, watch->cond_since, watch->cond_until, timed_out);
}

void od_waiter_pulse(void)
{
    uint64_t now = read_clock();
    struct watch *watch = innermost;
    if (!watch)
        return;
    if (atomic_load(&watch->phase) == QUEUED && watch->lock) {
        od_debt_park(&watch->debtor, watch->mutex, watch->lock, now);
        od_holder_identify(watch->lock, watch->mutex);
    }
    unwind_early(watch);
}
