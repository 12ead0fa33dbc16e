/* What surrounds each acquisition, for a lock of any kind. */
#ifndef ONDECK_PRELOAD_CHECKER_LEARN_H
#define ONDECK_PRELOAD_CHECKER_LEARN_H

#include "preload/checker/known.h"
#include "preload/checker/tags.h"
#include "preload/checker/takers.h"
#include "shim/notes.h"

/* A lock, as the checker sees it in one call. */
struct od_lock {
    const void *address;
    _Atomic uint32_t *tag;
    unsigned use; /* OD_USE_SHARED only says what to assume of a lock that has no tag yet. */
};

/* The parts of od_approach that are rare. */
uint32_t od_meet(struct od_taker *taker, const struct od_lock *lock);
void od_complete_site(struct od_taker *taker, struct od_site *site);

/*
 * Describes the lock and the call in the place after the held locks. NULL if there is no room.
 * Nobody knows yet whether its stack will be needed, so as a rule only the top of that is copied.
 */
static inline __attribute__((always_inline)) struct od_taking *
od_approach(struct od_taker *taker, struct od_lock lock, void *caller,
            struct od_registers registers)
{
    uint32_t tag = atomic_load_explicit(lock.tag, memory_order_relaxed);
    if (od_unlikely(!tag))
        tag = od_meet(taker, &(struct od_lock){lock.address, lock.tag, lock.use});
    if (od_unlikely(od_held_count(taker) == taker->room) && !od_taker_grow(taker))
        return NULL;
    struct od_taking *taking = od_held(taker) + od_held_count(taker);
    atomic_store_explicit(&taking->site.object, lock.address, memory_order_relaxed);
    taking->site.stack = 0;
    taking->site.caller = (uintptr_t)caller;
    taking->site.registers = registers;
    taking->key = od_lock_key((uintptr_t)lock.address, tag, lock.use);
    taking->tag_place = lock.tag;
    taking->tag = tag;
    taking->levels = 1;
    taking->step = 0;
    taking->is_claimed = taking->is_inherited = false;
    taking->use = (uint16_t)((lock.use & ~(unsigned)OD_USE_SHARED) |
                             (od_tag_is_shared(tag) ? OD_USE_SHARED : 0));
    if (od_likely(!od_spans_pages(registers.sp)))
        __builtin_memcpy(taking->site.words, (const void *)registers.sp, sizeof taking->site.words);
    if (od_unlikely(--taker->countdown < 0 || od_spans_pages(registers.sp)))
        od_complete_site(taker, &taking->site);
    return taking;
}

struct od_taking *od_learn_chain(struct od_taker *taker);

/*
 * Learns that the lock which was approached is taken after those that are held. Returns its place,
 * which may have moved; or, if the thread holds it already, that hold.
 */
static inline struct od_taking *od_learn(struct od_taker *taker, struct od_taking *taking)
{
    if (od_likely(
            !od_held_count(taker) ||
            od_chain_is_known(od_chain_hash(taker->chain, taking->key, taking->use), taker->tid)))
        return taking;
    return od_learn_chain(taker);
}

/* The lock that was approached. */
static inline struct od_taking *od_wanted(const struct od_taker *taker)
{
    return od_held(taker) + od_held_count(taker);
}

/* For what od_learn returned, once the thread has the lock. */
static inline void od_acquired(struct od_taker *taker, struct od_taking *taking)
{
    if (od_unlikely(taking != od_wanted(taker))) {
        taking->levels++;
        return;
    }
    taker->chain += taking->key;
    atomic_store_explicit(&taker->count, od_held_count(taker) + 1, memory_order_release);
}

/* Finds the stack of one of this thread's holds, if need be. `caller` is that of the present call.
 */
void od_unwind_taking(struct od_taking *taking, uintptr_t caller);

/* A step for it, with no role, parent or thread. It must not be called with the log's lock. */
struct od_rec_step od_step_for(struct od_taking *taking);

/* For a lock that has been destroyed. */
void od_learn_end(const void *lock, uint32_t tag);

#endif
