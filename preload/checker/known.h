/*
 * What need not be logged again. Both tables are caches: to lose an entry costs a step in the log,
 * and never a finding. Anyone may read them at any time.
 */
#ifndef ONDECK_PRELOAD_CHECKER_KNOWN_H
#define ONDECK_PRELOAD_CHECKER_KNOWN_H

#include "core/platform/cpu.h"
#include "preload/recorder/format.h"
#include "preload/recorder/index.h"

enum {
    OD_WAYS = 4,
    OD_CHAIN_BUCKETS = 1 << 15,
    OD_ANY_THREAD = (1 << 22) - 1, /* Linux has no larger TID. */
    OD_MOST_COMPARED = 32 /* Held locks. A longer chain is news unless it is known whole. */
};

/* A chain is the set of locks that a thread holds and the one that it takes. An entry is its hash,
 * with the one thread that has been through it, or OD_ANY_THREAD, in the low bits. */
extern OD_HIDDEN _Atomic uint64_t (*od_chains)[OD_WAYS];

/* False without memory. */
bool od_known_start(void);
void od_known_forget(void);

/* A lock, and whether it is read. The sum of the keys of a set of locks stands for that set. */
static inline uint64_t od_lock_key(uintptr_t address, uint32_t tag, unsigned use)
{
    return (od_mix(address, tag) & ~(uint64_t)(OD_USE_READ | OD_USE_TRY)) | (use & OD_USE_READ);
}

static inline uint64_t od_chain_hash(uint64_t held, uint64_t key, unsigned use)
{
    return od_mix(held, key | (use & OD_USE_TRY));
}

static inline bool od_chain_is_known(uint64_t hash, uint32_t tid)
{
    _Atomic uint64_t *bucket = od_chains[hash % OD_CHAIN_BUCKETS];
    for (int way = 0; way < OD_WAYS; way++) {
        uint64_t rest = atomic_load_explicit(&bucket[way], memory_order_relaxed) ^
                        (hash & ~(uint64_t)OD_ANY_THREAD);
        if (rest == OD_ANY_THREAD || rest == tid)
            return true;
    }
    return false;
}

void od_chain_note(uint64_t hash, uint32_t tid);

/* A chain taken apart. `taken` is a key, with OD_USE_TRY if it was tried. */
struct od_orders {
    uint64_t held[OD_MOST_COMPARED];
    unsigned count;
    uint32_t tid;
    uint64_t taken;
};

/* Whether it shows a new order, an order in a second thread, or one without a gate that it had. */
bool od_orders_are_news(const struct od_orders *orders);

/* These two need the log's lock. */
void od_orders_note(const struct od_orders *orders);
void od_orders_forget(void);

#endif
