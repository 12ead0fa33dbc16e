/* A mutex's state, all of it in the caller's 40 bytes. Zero is free. */
#ifndef ONDECK_CORE_MUTEX_LOCK_WORD_H
#define ONDECK_CORE_MUTEX_LOCK_WORD_H

#include "core/thread/event.h"
#include "core/thread/thread.h"

/*
 * The lock word.
 *
 *   LOCKED      Held.
 *   RESERVED    Free, but kept for the heir. Safe to ignore. Never set without HEIR.
 *   CXQ         The newest arrival's event. Anyone pushes; only the guard's holder takes off.
 *   FENCED      Unlock must use a CAS and look at the word. Safe to set falsely. A thread that
 *               sets it without holding the mutex may be too late for the unlock under way, and is
 *               *responsible*: it must park with a short timer until it has the mutex.
 *   HEIR        There is an heir. Set only under the guard.
 *   ASLEEP      The heir will not look again unless woken. Safe to set falsely. Cleared only by
 *               the thread that wakes it, or together with HEIR.
 *   OVERDUE     Asks the next unlock to judge how the heir has fared. Safe either way.
 *   ENTRIES     The entry list is not empty. Exact whenever the guard is free.
 *   GUARD       A thread is changing the lists or the heir. Nobody waits for it: they leave their
 *               work in the word, and its holder does that work before it lets go.
 *   SWEEP       An abandoned event is on a list. Safe to set falsely.
 *   SPINNERS    How many threads have promised to take the mutex or to queue. Safe if too low.
 *   GENERATION  The fork generation of the threads that the other fields speak of.
 *
 * The invariant: whenever the guard is free and a thread is queued or the heir is asleep, either
 * an heir is awake or the word is *covered*: FENCED, with an owner or a spinner.
 */
#define OD_LOCKED UINT64_C(1)
#define OD_RESERVED UINT64_C(2)
#define OD_LOCK_BYTE UINT64_C(0xff)
#define OD_CXQ UINT64_C(0xffffffffff00)
#define OD_FLAG_SHIFT 48
#define OD_FENCED (UINT64_C(1) << 48)
#define OD_HEIR (UINT64_C(1) << 49)
#define OD_ASLEEP (UINT64_C(1) << 50)
#define OD_OVERDUE (UINT64_C(1) << 51)
#define OD_ENTRIES (UINT64_C(1) << 52)
#define OD_GUARD (UINT64_C(1) << 53)
#define OD_SWEEP (UINT64_C(1) << 54)
#define OD_ONE_SPINNER (UINT64_C(1) << 55)
#define OD_SPINNERS (3 * OD_ONE_SPINNER)
#define OD_GENERATION_SHIFT 57

#define OD_WAITERS (OD_CXQ | OD_ENTRIES | OD_HEIR)

struct __attribute__((may_alias)) od_mutex {
    /* The fast path reads parts that do not overlap, as a wider load would stall on the CAS. */
    union {
        _Atomic uint64_t word;
        struct {
            _Atomic uint8_t lock_byte;
            uint8_t cxq_bytes[5];
            _Atomic uint16_t flags;
        };
    };

    /* The core only reads the owner. Debuggers and static initializers fix these offsets. */
    _Atomic int32_t owner;
    _Atomic uint32_t cond_waiters;
    _Atomic int32_t kind;
    uint32_t depth;
    _Atomic uint32_t tag; /* An observer's. */

    uint32_t entries;      /* A ring, under GUARD. Meaningless unless ENTRIES was set. */
    _Atomic uint32_t heir; /* Written under GUARD. Meaningless unless HEIR is set. */

    /* Policy only: a lost update is harmless. */
    _Atomic uint16_t releases; /* Counted only while FENCED, or for an heir or a spinner. */
    _Atomic uint8_t spin_misses;
    _Atomic uint8_t saturation; /* See saturation.h. */
};

/* On failure, *word is brought up to date. */
static inline bool od_word_swap(struct od_mutex *mutex, uint64_t *word, uint64_t next)
{
    return atomic_compare_exchange_weak_explicit(&mutex->word, word, next, memory_order_acq_rel,
                                                 memory_order_acquire);
}

/* The word, first rid of any threads that a fork left behind. */
static inline uint64_t od_word_load(struct od_mutex *mutex)
{
    uint64_t generation = (uint64_t)od_generation() << OD_GENERATION_SHIFT;
    uint64_t word = atomic_load_explicit(&mutex->word, memory_order_acquire);
    while (od_unlikely((word ^ generation) >> OD_GENERATION_SHIFT)) {
        uint64_t fresh = (word & OD_LOCKED) | generation;
        if (od_word_swap(mutex, &word, fresh))
            return fresh;
    }
    return word;
}

/* Returns the word as it was. */
static inline uint64_t od_word_change(struct od_mutex *mutex, uint64_t clear, uint64_t set)
{
    uint64_t word = od_word_load(mutex);
    while (!od_word_swap(mutex, &word, (word & ~clear) | set))
        continue;
    return word;
}

static inline uint64_t od_word_locked(uint64_t word)
{
    return (word & ~OD_LOCK_BYTE) | OD_LOCKED;
}

static inline bool od_word_is_covered(uint64_t word)
{
    return (word & OD_FENCED) && (word & (OD_LOCKED | OD_SPINNERS));
}

static inline bool od_word_has_awake_heir(uint64_t word)
{
    return (word & (OD_HEIR | OD_ASLEEP)) == OD_HEIR;
}

static inline uintptr_t od_heir_of(const struct od_mutex *mutex)
{
    return (uintptr_t)mutex;
}

static inline uint16_t od_releases(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->releases, memory_order_relaxed);
}

#endif
