#include "preload/checker/calls.h"

#include <errno.h>

#include "preload/checker/claims.h"
#include "preload/checker/warnings.h"
#include "shim/cancel.h"
#include "shim/cond.h"
#include "shim/mutex.h"
#include "shim/rwlock.h"

#define INLINE static inline __attribute__((always_inline))

/* glibc lists a robust mutex through the tag's bytes, but never counts its spins. */
static struct od_lock as_lock(pthread_mutex_t *mutex, unsigned use)
{
    struct od_mutex *core = od_as_mutex(mutex);
    unsigned kind = od_kind(mutex);
    return (struct od_lock){mutex,
                            kind & OD_KIND_ROBUST ? (_Atomic uint32_t *)&core->depth : &core->tag,
                            use | (kind & OD_KIND_SHARED ? OD_USE_SHARED : 0)};
}

static bool is_destroyed(pthread_mutex_t *mutex)
{
    return od_unlikely(atomic_load_explicit(&od_as_mutex(mutex)->kind, memory_order_relaxed) ==
                       OD_DESTROYED);
}

static bool has_acquired(int error)
{
    return error == 0 || error == EOWNERDEAD;
}

/* The order is learnt before the wait, which may never end. */
static int timedlock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                     void *caller)
{
    struct od_taker *taker = is_destroyed(mutex) ? NULL : OD_TAKER_ENTER();
    if (od_unlikely(!taker))
        return od_shim_timedlock_unchecked(mutex, clock, time, caller);
    struct od_taking *taking =
        od_approach(taker, as_lock(mutex, time ? OD_USE_TIMED : 0), caller, OD_OUTER_REGISTERS);
    if (od_likely(taking))
        taking = od_learn(taker, taking);
    int error = 0;
    if (od_likely(od_mutex_is_core(mutex) && od_lock_at_once(od_as_mutex(mutex)))) {
        od_own(od_as_mutex(mutex), NULL);
    } else {
        bool waits = taking && !time && od_held_count(taker) &&
                     (taking == od_wanted(taker) ||
                      (od_kind_is_plain(od_kind(mutex) & OD_KIND_TYPE) && !od_hands_over));
        if (waits)
            od_claims_show(taker, od_wanted(taker));
        error = od_shim_timedlock_unchecked(mutex, clock, time, caller);
        od_claims_hide(taker);
    }
    if (od_likely(taking && has_acquired(error)))
        od_acquired(taker, taking);
    od_taker_leave(taker);
    return error;
}

INLINE void note_tried(struct od_taker *taker, struct od_lock lock, void *caller,
                       struct od_registers registers)
{
    struct od_taking *taking = od_approach(taker, lock, caller, registers);
    if (taking)
        od_acquired(taker, od_learn(taker, taking));
}

static int trylock(pthread_mutex_t *mutex, void *caller)
{
    int error = od_shim_trylock_unchecked(mutex, caller);
    struct od_taker *taker = has_acquired(error) ? OD_TAKER_ENTER() : NULL;
    if (taker) {
        note_tried(taker, as_lock(mutex, OD_USE_TRY), caller, OD_OUTER_REGISTERS);
        od_taker_leave(taker);
    }
    return error;
}

/* For a thread that unlocks what it is not known to hold. The owner is zero if that is not known.
 */
static void note_stranger(struct od_taker *taker, struct od_lock lock, uint32_t owner,
                          bool succeeds, void *caller)
{
    struct od_others_hold hold;
    bool is_held = od_takers_find(lock.address, owner, succeeds, &hold);
    if (!is_held && taker->unfollowed)
        taker->unfollowed--;
    else if (od_approach(taker, lock, caller, OD_OUTER_REGISTERS))
        od_warn_stranger(taker, is_held ? &hold : NULL);
}

/* It may be the owner all the same, if it took the mutex before the checker began. */
static void note_strange_unlock(struct od_taker *taker, pthread_mutex_t *mutex, void *caller)
{
    uint32_t owner = (uint32_t)od_owner(od_as_mutex(mutex));
    bool succeeds = od_kind_is_plain(od_kind(mutex) & ~(unsigned)OD_KIND_SHARED);
    if (owner != taker->tid && !is_destroyed(mutex))
        note_stranger(taker, as_lock(mutex, 0), owner, succeeds && owner, caller);
}

static int unlock(pthread_mutex_t *mutex, void *caller)
{
    struct od_taker *taker = OD_TAKER_ENTER();
    if (od_unlikely(!taker))
        return od_shim_unlock_unchecked(mutex, caller);
    struct od_taking *taking = od_taking_of(taker, mutex);
    if (od_unlikely(!taking))
        note_strange_unlock(taker, mutex, caller);
    int error = 0;
    if (od_likely(od_kind_is_plain(od_kind(mutex)) && od_replaces(OD_FAMILY_MUTEX)))
        od_disown(od_as_mutex(mutex), 0, caller);
    else
        error = od_shim_unlock_unchecked(mutex, caller);
    if (od_likely(taking))
        od_taker_release(taker, taking);
    od_taker_leave(taker);
    return error;
}

/*
 * The wait cannot end without the mutex, even if it has a deadline, and the thread takes nothing
 * else meanwhile. So the relock is learnt, shown and counted as done before the wait begins.
 */
static void note_relock(struct od_taker *taker, pthread_mutex_t *mutex, void *caller)
{
    struct od_taking *held = od_taking_of(taker, mutex);
    bool stays_held = held && held->levels > 1;
    if (!held) {
        note_strange_unlock(taker, mutex, caller);
        if (is_destroyed(mutex) || !od_kind_is_plain(od_kind(mutex) & ~(unsigned)OD_KIND_SHARED))
            return;
    } else if (!stays_held) {
        od_taker_drop(taker, held);
    }
    struct od_taking *taking =
        od_approach(taker, as_lock(mutex, OD_USE_RELOCK), caller, OD_OUTER_REGISTERS);
    if (!taking)
        return;
    taking = od_learn(taker, taking);
    if (od_held_count(taker))
        od_warn_of_hold(taker, OD_REC_WAITED_HOLDING, od_wanted(taker) - 1);
    if (stays_held)
        return;
    if (od_held_count(taker))
        od_claims_show(taker, taking);
    od_acquired(taker, taking);
}

static void end_wait(void *unused)
{
    (void)unused;
    struct od_taker *taker = OD_TAKER_ENTER();
    if (taker) {
        od_claims_hide(taker);
        od_taker_leave(taker);
    }
}

static int cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *time, void *caller)
{
    struct od_taker *taker = time && !od_time_is_valid(time) ? NULL : OD_TAKER_ENTER();
    bool is_plain = !taker || (od_held_count(taker) == 1 && od_lock_of(od_held(taker)) == mutex &&
                               od_held(taker)->levels == 1);
    if (!is_plain)
        note_relock(taker, mutex, caller);
    if (taker)
        od_taker_leave(taker);
    if (is_plain)
        return od_shim_cond_wait_unchecked(cond, mutex, clock, time, caller);
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, end_wait, NULL);
    int error = od_shim_cond_wait_unchecked(cond, mutex, clock, time, caller);
    _pthread_cleanup_pop(&cleanup, 1);
    return error;
}

static void note_made(struct od_lock lock, bool shared, void *caller)
{
    struct od_taker *taker = OD_TAKER_ENTER();
    if (taker && !shared)
        od_tag_give_origin(lock.tag, (uintptr_t)caller, taker->memos);
    else
        od_tag_give(lock.tag, shared);
    if (taker) {
        od_taker_disown(taker, lock.address);
        od_taker_leave(taker);
    }
}

static void note_destroyed(const void *lock, uint32_t tag)
{
    struct od_taker *taker = tag ? OD_TAKER_ENTER() : NULL;
    if (taker) {
        od_taker_disown(taker, lock);
        od_learn_end(lock, tag);
        od_taker_leave(taker);
    }
}

static void mutex_made(pthread_mutex_t *mutex, bool shared, void *caller)
{
    note_made(as_lock(mutex, 0), shared, caller);
}

static int mutex_destroy(pthread_mutex_t *mutex)
{
    uint32_t tag = is_destroyed(mutex) ? 0 : *as_lock(mutex, 0).tag;
    int error = od_shim_mutex_destroy_unchecked(mutex);
    if (!error)
        note_destroyed(mutex, tag);
    return error;
}

static struct od_lock rwlock_as_lock(pthread_rwlock_t *rwlock, unsigned use)
{
    struct od_rwlock *core = od_as_rwlock(rwlock);
    if (atomic_load_explicit(&core->kind, memory_order_relaxed) == OD_RW_PREFERS_WRITERS)
        use |= OD_USE_PREFERS_WRITERS;
    if (atomic_load_explicit(&core->is_shared, memory_order_relaxed))
        use |= OD_USE_SHARED;
    return (struct od_lock){rwlock, &core->tag, use | OD_USE_RWLOCK};
}

/* A thread that holds nothing can still be part of a deadlock, as a writer that keeps readers out.
 */
static void note_rwlock_wait(struct od_taker *taker, struct od_taking *taking)
{
    const struct od_taking *wanted = od_wanted(taker);
    bool reads = wanted->use & OD_USE_READ, prefers_writers = wanted->use & OD_USE_PREFERS_WRITERS;
    bool may_deadlock = od_held_count(taker) || (prefers_writers && !reads);
    if (taking != wanted) {
        may_deadlock = (taking->use & OD_USE_READ) && (reads ? prefers_writers : !od_hands_over);
        if (may_deadlock && reads)
            od_warn_of_hold(taker, OD_REC_READ_AGAIN, taking);
    }
    if (may_deadlock && !(wanted->use & OD_USE_TIMED))
        od_claims_show(taker, wanted);
}

static int rwlock_lock(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                       const struct timespec *time, void *caller)
{
    struct od_taker *taker = OD_TAKER_ENTER();
    if (od_unlikely(!taker))
        return od_shim_rwlock_lock_unchecked(rwlock, writes, clock, time);
    unsigned use = (writes ? 0U : OD_USE_READ) | (time ? OD_USE_TIMED : 0U);
    struct od_taking *taking =
        od_approach(taker, rwlock_as_lock(rwlock, use), caller, OD_OUTER_REGISTERS);
    if (od_likely(taking)) {
        taking = od_learn(taker, taking);
        note_rwlock_wait(taker, taking);
    }
    int error = od_shim_rwlock_lock_unchecked(rwlock, writes, clock, time);
    od_claims_hide(taker);
    if (od_likely(taking && !error))
        od_acquired(taker, taking);
    od_taker_leave(taker);
    return error;
}

static int rwlock_trylock(pthread_rwlock_t *rwlock, bool writes, void *caller)
{
    int error = od_rwlock_try(rwlock, writes);
    struct od_taker *taker = error ? NULL : OD_TAKER_ENTER();
    if (taker) {
        note_tried(taker, rwlock_as_lock(rwlock, OD_USE_TRY | (writes ? 0U : OD_USE_READ)), caller,
                   OD_OUTER_REGISTERS);
        od_taker_leave(taker);
    }
    return error;
}

/* One with no tag was taken before the checker began. */
static int rwlock_unlock(pthread_rwlock_t *rwlock, void *caller)
{
    struct od_taker *taker = OD_TAKER_ENTER();
    if (od_unlikely(!taker))
        return od_rwlock_release(rwlock);
    struct od_taking *taking = od_taking_of(taker, rwlock);
    if (od_unlikely(!taking) && od_as_rwlock(rwlock)->tag)
        note_stranger(taker, rwlock_as_lock(rwlock, 0), 0, true, caller);
    int error = od_rwlock_release(rwlock);
    if (od_likely(taking))
        od_taker_release(taker, taking);
    od_taker_leave(taker);
    return error;
}

static void rwlock_made(pthread_rwlock_t *rwlock, void *caller)
{
    struct od_lock lock = rwlock_as_lock(rwlock, 0);
    note_made(lock, lock.use & OD_USE_SHARED, caller);
}

/* Destroying leaves it usable, and whatever uses it next has a new lock. */
static void rwlock_ends(pthread_rwlock_t *rwlock)
{
    note_destroyed(rwlock, atomic_exchange(&od_as_rwlock(rwlock)->tag, 0));
}

const struct od_checker od_checked_calls = {.timedlock = timedlock,
                                            .trylock = trylock,
                                            .unlock = unlock,
                                            .cond_wait = cond_wait,
                                            .mutex_made = mutex_made,
                                            .mutex_destroy = mutex_destroy,
                                            .rwlock_lock = rwlock_lock,
                                            .rwlock_trylock = rwlock_trylock,
                                            .rwlock_unlock = rwlock_unlock,
                                            .rwlock_made = rwlock_made,
                                            .rwlock_ends = rwlock_ends};
