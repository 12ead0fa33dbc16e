/* A reader-writer lock's state, all of it in the caller's 56 bytes. Zero is free. */
#ifndef ONDECK_CORE_RWLOCK_STATE_H
#define ONDECK_CORE_RWLOCK_STATE_H

#include "core/mutex/mutex.h"
#include "core/policy/rwlock.h"

/*
 * The state word. Its low half is the futex of the readers that are held back, and its high half
 * that of the writers that wait for readers. Whoever waits for a writer queues on the mutex.
 *
 *   COUNT           Read holds that are not in slots. Holds have no owner: any stands for any.
 *   READERS_ASLEEP  Readers sleep with a timer. Safe either way.
 *   READERS_DOZING  Readers sleep with none. Never set without COUNT and WANTED: whoever ends
 *                   either clears it and wakes them all.
 *   WRITERS_ASLEEP  Writers sleep with a timer. Safe either way.
 *   WRITERS_DOZING  Writers sleep with none. The same holds for it.
 *   WANTED          A writer waits, so a lock that is free is kept from readers for a while. Safe
 *                   either way.
 *   OPEN            A reader may take a slot in place of a count. Never set without SPREAD.
 *   SPREAD          Slots may hold the lock. Cleared by a search that began after OPEN was, in the
 *                   same round.
 *   ROUND           Grows by one with each write hold, and by two with each opening.
 *
 * The lock is *written* while the mutex's lock byte bears the mark of the round. A writer takes
 * the mutex, puts on it the mark of the next round, and begins that round with a CAS that finds no
 * COUNT and no SPREAD. So a mutex that is held for any other reason keeps no reader out, and its
 * release is the whole of a write unlock. Nobody spins or sleeps while it holds the mutex.
 */
#define OD_RW_COUNT ((UINT64_C(1) << 30) - 1)
#define OD_RW_READERS_ASLEEP (UINT64_C(1) << 30)
#define OD_RW_READERS_DOZING (UINT64_C(1) << 31)
#define OD_RW_WRITERS_ASLEEP (UINT64_C(1) << 32)
#define OD_RW_WRITERS_DOZING (UINT64_C(1) << 33)
#define OD_RW_WANTED (UINT64_C(1) << 34)
#define OD_RW_OPEN (UINT64_C(1) << 35)
#define OD_RW_SPREAD (UINT64_C(1) << 36)
#define OD_RW_ONE_ROUND (UINT64_C(1) << 37)
#define OD_RW_ROUND (~(OD_RW_ONE_ROUND - 1))

#define OD_RW_READ (OD_RW_COUNT | OD_RW_SPREAD)
#define OD_RW_READERS_WAIT (OD_RW_READERS_ASLEEP | OD_RW_READERS_DOZING)
#define OD_RW_WRITERS_WAIT (OD_RW_WRITERS_ASLEEP | OD_RW_WRITERS_DOZING)

/* As in glibc. The rest of COUNT is room for the slots. */
#define OD_RW_MOST_READERS (UINT64_C(1) << 28)

enum {
    OD_RW_PREFERS_WRITERS = 2 /* The kind in which a waiting writer holds new readers back. */
};

struct __attribute__((may_alias)) od_rwlock {
    /* Tells its slots from those of an earlier lock at this address. Set before it first opens. */
    _Atomic uint32_t name;
    struct od_rw_traffic traffic;
    union {
        _Atomic uint64_t state;
        uint32_t futex[2];
    };
    /* The rest lie in fields that the mutex leaves to its user, where glibc has them. */
    union {
        struct od_mutex mutex;
        struct {
            char before_shared[offsetof(struct od_mutex, cond_waiters)];
            _Atomic int32_t is_shared; /* Zero, or the lock is not the core's. */
            _Atomic uint32_t writers;  /* That have set WANTED and still wait. Safe if wrong. */
            _Atomic uint32_t tag;      /* An observer's. */
        };
        struct {
            char before_kind[offsetof(struct od_mutex, tag)];
            _Atomic uint32_t kind;
        };
    };
};

_Static_assert(offsetof(struct od_rwlock, tag) == offsetof(struct od_rwlock, mutex.depth),
               "the mutex does not use those bytes");

/* Sequentially consistent, as the state and the slots are each written before the other is read. */
static inline uint64_t od_rw_load(struct od_rwlock *lock)
{
    return atomic_load(&lock->state);
}

/* On failure, *state is brought up to date. */
static inline bool od_rw_swap(struct od_rwlock *lock, uint64_t *state, uint64_t next)
{
    return atomic_compare_exchange_strong(&lock->state, state, next);
}

static inline uint8_t od_rw_mark(uint64_t state)
{
    return OD_LOCKED | (state & OD_RW_ONE_ROUND ? OD_ODD_MARK : OD_EVEN_MARK);
}

/* The state must have been read first. A "no" holds for as long as the round lasts. */
static inline bool od_rw_is_written(struct od_rwlock *lock, uint64_t state)
{
    return atomic_load_explicit(&lock->mutex.lock_byte, memory_order_acquire) == od_rw_mark(state);
}

static inline bool od_rw_same_round(uint64_t a, uint64_t b)
{
    return !((a ^ b) & OD_RW_ROUND);
}

static inline bool od_rw_prefers_writers(struct od_rwlock *lock)
{
    return atomic_load_explicit(&lock->kind, memory_order_relaxed) == OD_RW_PREFERS_WRITERS;
}

#endif
