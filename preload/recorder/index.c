#include "preload/recorder/index.h"

#include "preload/recorder/memory.h"

/* Levels are filled in turn, each to half, so that probes stay short. The last outlasts the tables.
 */
enum {
    LEVELS = 3,
    FIRST_BITS = 13,
    BITS_PER_LEVEL = 3,
    ID_MASK = (1 << (FIRST_BITS + (LEVELS - 1) * BITS_PER_LEVEL)) - 1
};

/* A slot holds an id in place of the hash's low bits, which chose the slot. */
static void *_Atomic levels[LEVELS];
static _Atomic uint32_t filled[LEVELS];

static size_t slots_in(int level)
{
    return (size_t)1 << (FIRST_BITS + level * BITS_PER_LEVEL);
}

uint32_t od_index_find(uint64_t hash)
{
    for (int level = 0; level < LEVELS; level++) {
        _Atomic uint64_t *slots = atomic_load_explicit(&levels[level], memory_order_acquire);
        for (uint64_t i = hash; slots; i++) {
            uint64_t slot =
                atomic_load_explicit(&slots[i & (slots_in(level) - 1)], memory_order_acquire);
            if (slot == 0)
                break;
            if ((slot ^ hash) <= ID_MASK)
                return (uint32_t)(slot & ID_MASK);
        }
    }
    return 0;
}

void od_index_add(uint64_t hash, uint32_t id)
{
    int level = 0;
    while (level < LEVELS && atomic_load(&filled[level]) >= slots_in(level) / 2)
        level++;
    _Atomic uint64_t *slots =
        level < LEVELS ? od_memory_once(&levels[level], slots_in(level) * sizeof *slots) : NULL;
    if (!slots || atomic_fetch_add(&filled[level], 1) >= slots_in(level) * 3 / 4)
        return;
    for (uint64_t i = hash;; i++) {
        uint64_t empty = 0;
        if (atomic_compare_exchange_strong(&slots[i & (slots_in(level) - 1)], &empty,
                                           (hash & ~(uint64_t)ID_MASK) | id))
            return;
    }
}

void od_index_forget(void)
{
    for (int level = 0; level < LEVELS; level++) {
        if (levels[level])
            od_memory_replace(levels[level], slots_in(level) * sizeof(uint64_t));
        filled[level] = 0;
    }
}
