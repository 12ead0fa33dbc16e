/* A mutex's state, all of it in the caller's 40 bytes. Zero is free. */
#ifndef ONDECK_CORE_MUTEX_LOCK_WORD_H
#define ONDECK_CORE_MUTEX_LOCK_WORD_H

#include "core/policy/saturation.h"
#include "core/policy/watch.h"
#include "core/thread/slab.h"
#include "core/thread/thread.h"

/*
 * The lock word. Its low half is the overflow's futex, and its high half the dozers'.
 *
 *   LOCKED     Held.
 *   RESERVED   Free, but kept for the heir. Safe to ignore. Never set without HEIR.
 *   MARKS      The owner's to set, with a plain store. They go with the release.
 *   CXQ        The newest arrival's index. Anyone pushes; only the guard's holder takes off.
 *   OVERFLOW   Threads that the queue had no room for may be asleep. Safe to set falsely. Whoever
 *              clears it calls some of them, and a thread that was called sets it again.
 *   UNSURE     FENCED may have been set too late for the unlock under way. Safe to set falsely.
 *              Whoever sleeps meanwhile is *responsible*: it keeps a timer until somebody has
 *              made sure, under the guard, and cleared the bit.
 *   FENCED     Unlock must use a CAS and look at the word. Safe to set falsely.
 *   HEIR       There is an heir. Set only under the guard.
 *   ASLEEP     The heir will not look again unless woken. Safe to set falsely. Cleared only by
 *              the thread that wakes it, or together with HEIR.
 *   OVERDUE    Asks the next unlock to judge how the heir has fared. Safe either way.
 *   ENTRIES    The entry list is not empty. Exact whenever the guard is free.
 *   GUARD      A thread is changing the lists or the heir. Nobody waits for it: they leave their
 *              work in the word, and its holder does that work before it lets go. Only the holder
 *              clears FENCED meanwhile.
 *   SWEEP      An event is abandoned or resigned. Safe to set falsely.
 *   DOZING     Threads with no timer wait for the next release, which wakes them all. Safe to
 *              set falsely. Never set without FENCED.
 *   RELAY      The owner was called from the overflow, and one call replaces it: the others that
 *              were called with it are watchers too. Safe if unset.
 *   SPINNERS   How many threads have promised to take the mutex or to queue. Safe if too low.
 *   LENGTH     How many events are queued or heir. Safe if too low.
 *   SIGNATURE  Says whose threads the other fields speak of; see od_signature.
 *
 * The invariant: whenever the guard is free and a thread is queued or the heir is asleep, either
 * an heir is awake or the word is *covered*: FENCED, with an owner or a spinner.
 */
#define OD_LOCKED UINT64_C(1)
#define OD_RESERVED UINT64_C(2)
#define OD_EVEN_MARK UINT64_C(4)
#define OD_ODD_MARK UINT64_C(8)
#define OD_LOCK_BYTE UINT64_C(0xff)
#define OD_CXQ_SHIFT 8
#define OD_CXQ (((UINT64_C(1) << OD_INDEX_BITS) - 1) << OD_CXQ_SHIFT)
#define OD_OVERFLOW (UINT64_C(1) << 30)
#define OD_UNSURE (UINT64_C(1) << 31)
#define OD_FLAG_SHIFT 32
#define OD_FENCED (UINT64_C(1) << 32)
#define OD_HEIR (UINT64_C(1) << 33)
#define OD_ASLEEP (UINT64_C(1) << 34)
#define OD_OVERDUE (UINT64_C(1) << 35)
#define OD_ENTRIES (UINT64_C(1) << 36)
#define OD_GUARD (UINT64_C(1) << 37)
#define OD_SWEEP (UINT64_C(1) << 38)
#define OD_DOZING (UINT64_C(1) << 39)
#define OD_RELAY (UINT64_C(1) << 40)
#define OD_ONE_SPINNER (UINT64_C(1) << 41)
#define OD_SPINNERS (3 * OD_ONE_SPINNER)
#define OD_ONE_QUEUED (UINT64_C(1) << 43)
#define OD_LONGEST_QUEUE 15
#define OD_LENGTH (OD_LONGEST_QUEUE * OD_ONE_QUEUED)
#define OD_SIGNATURE_SHIFT 47

#define OD_WAITERS (OD_CXQ | OD_ENTRIES | OD_HEIR)

_Static_assert(OD_CXQ < OD_OVERFLOW && OD_QUEUE_LIMIT < OD_LONGEST_QUEUE, "the fields fit");

struct __attribute__((may_alias)) od_mutex {
    /* The fast path reads parts that do not overlap, as a wider load would stall on the CAS. */
    union {
        _Atomic uint64_t word;
        uint32_t futex[2];
        struct {
            _Atomic uint8_t lock_byte;
            uint8_t cxq_bytes[3];
            _Atomic uint16_t flags;
        };
    };

    /*
     * The core only reads the owner, which the caller clears before it unlocks. Debuggers and
     * static initializers fix these offsets.
     */
    _Atomic int32_t owner;
    _Atomic uint32_t cond_waiters;
    _Atomic int32_t kind;
    uint32_t depth;

    _Atomic uint32_t heir; /* Written under GUARD. Meaningless unless HEIR is set. */
    uint32_t entries;      /* A ring, under GUARD. Meaningless unless ENTRIES was set. */

    _Atomic uint32_t tag; /* An observer's. Here, as a reader-writer lock's kind lies over it. */

    struct od_traffic traffic;
};

/* On failure, *word is brought up to date. */
static inline bool od_word_swap(struct od_mutex *mutex, uint64_t *word, uint64_t next)
{
    return atomic_compare_exchange_weak_explicit(&mutex->word, word, next, memory_order_acq_rel,
                                                 memory_order_acquire);
}

/* The word, first rid of any threads that are not this mutex's, or not this process's. */
static inline uint64_t od_word_load(struct od_mutex *mutex)
{
    uint64_t signature = (uint64_t)od_signature(mutex) << OD_SIGNATURE_SHIFT;
    uint64_t word = atomic_load_explicit(&mutex->word, memory_order_acquire);
    while (od_unlikely((word ^ signature) >> OD_SIGNATURE_SHIFT)) {
        uint64_t fresh = (word & OD_LOCK_BYTE & ~OD_RESERVED) | signature;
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

static inline uint32_t od_word_cxq(uint64_t word)
{
    return (uint32_t)((word & OD_CXQ) >> OD_CXQ_SHIFT);
}

static inline unsigned od_word_length(uint64_t word)
{
    return (unsigned)((word & OD_LENGTH) / OD_ONE_QUEUED);
}

static inline bool od_word_is_covered(uint64_t word)
{
    return (word & OD_FENCED) && (word & (OD_LOCKED | OD_SPINNERS));
}

static inline bool od_word_has_awake_heir(uint64_t word)
{
    return (word & (OD_HEIR | OD_ASLEEP)) == OD_HEIR;
}

/* Whether any thread with no timer relies on the next release. */
static inline bool od_word_owes_wakeups(uint64_t word)
{
    return (word & OD_DOZING) || ((word & OD_OVERFLOW) && od_word_length(word) < OD_WATCHERS);
}

/* As it must be set by a thread that does not hold the mutex. */
static inline uint64_t od_word_fenced(uint64_t word)
{
    return word & OD_FENCED ? word : word | OD_FENCED | OD_UNSURE;
}

/* The same, unless an heir that is awake makes it needless. */
static inline uint64_t od_word_attended(uint64_t word)
{
    return od_word_has_awake_heir(word) && !od_word_owes_wakeups(word) ? word
                                                                       : od_word_fenced(word);
}

static inline uintptr_t od_heir_of(const struct od_mutex *mutex)
{
    return (uintptr_t)mutex;
}

static inline uintptr_t od_resigned_from(const struct od_mutex *mutex)
{
    return (uintptr_t)mutex + 1;
}

#endif
