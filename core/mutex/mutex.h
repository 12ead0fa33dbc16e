/* The mutex's operations, with their fast paths inline. All need od_thread_is_current(). */
#ifndef ONDECK_CORE_MUTEX_MUTEX_H
#define ONDECK_CORE_MUTEX_MUTEX_H

#include "core/mutex/lock_word.h"
#include "core/platform/clock.h"
#include "core/policy/fairness.h"

/* False if the deadline passed first. */
bool od_mutex_lock_slow(struct od_mutex *mutex, const struct od_deadline *deadline);

/*
 * The same, for a mutex that is part of another lock, whose own calls are what is counted. The
 * wait also ends if is_needed, which may be NULL, says no after a sleep or before one with no
 * timer.
 */
bool od_mutex_contend(struct od_mutex *mutex, const struct od_deadline *deadline,
                      bool (*is_needed)(struct od_mutex *));

/*
 * Takes the mutex for a condvar waiter whose event is NOTIFIED, or has been morphed, and gives
 * the event back. True if that counted as a contended acquisition, which a queued one never does.
 */
bool od_mutex_relock(struct od_mutex *mutex, struct od_event *event);

/* Fails only on a held mutex: it overrides a reservation. */
bool od_mutex_trylock(struct od_mutex *mutex);

void od_mutex_unlock_slow(struct od_mutex *mutex);

/* For a thread that is about to wait, and so will not be back: rouses an heir that only polls. */
void od_mutex_unlock_for_wait(struct od_mutex *mutex);

static inline bool od_mutex_lock_fast(struct od_mutex *mutex)
{
    uint8_t unlocked = 0;
    return atomic_compare_exchange_strong_explicit(&mutex->lock_byte, &unlocked, OD_LOCKED,
                                                   memory_order_acquire, memory_order_relaxed);
}

/* For a process with one thread, where only a signal handler could tell it from a CAS. */
static inline bool od_mutex_lock_alone(struct od_mutex *mutex)
{
    if (od_unlikely(atomic_load_explicit(&mutex->lock_byte, memory_order_relaxed)))
        return false;
    atomic_store_explicit(&mutex->lock_byte, OD_LOCKED, memory_order_relaxed);
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

static inline bool od_mutex_lock(struct od_mutex *mutex, const struct od_deadline *deadline)
{
    return od_mutex_lock_fast(mutex) || od_mutex_lock_slow(mutex, deadline);
}

/* False if it has left the release to od_mutex_unlock_slow. */
static inline bool od_mutex_unlock_fast(struct od_mutex *mutex)
{
    od_self.releases++;
    /* A waiter that finds an owner named relies on this load being yet to come. */
    atomic_signal_fence(memory_order_seq_cst);
    uint16_t flags = atomic_load_explicit(&mutex->flags, memory_order_relaxed);
    if (od_unlikely(flags & ((OD_FENCED | OD_HEIR | OD_SPINNERS) >> OD_FLAG_SHIFT))) {
        uint16_t releases = (uint16_t)(od_releases(&mutex->traffic) + 1);
        atomic_store_explicit(&mutex->traffic.releases, releases, memory_order_relaxed);
        /* An heir that is awake needs no fence, but may have no processor: look now and then. */
        if ((flags & (OD_FENCED >> OD_FLAG_SHIFT)) || releases % OD_UNFENCED_REVIEW_PERIOD == 0)
            return false;
    }
    /* A thread that has queued since the load is missed here, and is responsible for that. */
    atomic_store_explicit(&mutex->lock_byte, 0, memory_order_release);
    return true;
}

static inline void od_mutex_unlock(struct od_mutex *mutex)
{
    if (!od_mutex_unlock_fast(mutex))
        od_mutex_unlock_slow(mutex);
}

static inline bool od_mutex_is_held(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->lock_byte, memory_order_relaxed) == OD_LOCKED;
}

/* Misses a spinner in its first microsecond, which has not yet announced itself. */
static inline bool od_mutex_has_waiters(struct od_mutex *mutex)
{
    return od_word_load(mutex) & (OD_WAITERS | OD_SPINNERS | OD_GUARD);
}

#endif
