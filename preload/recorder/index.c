#include "preload/recorder/index.h"

#include <stdatomic.h>
#include <sys/mman.h>

#include "preload/recorder/system.h"

enum {
    SLOTS = 1 << 18, /* About twice what all tables can hold together, so probes stay short. */
    ID_MASK = SLOTS - 1
};

/* A slot holds an id in place of the hash's low bits, which chose the slot. */
static _Atomic uint64_t *slots;

bool od_index_reset(void)
{
    void *mapped = od_sys_map(slots, SLOTS * sizeof *slots, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | (slots ? MAP_FIXED : 0), -1);
    if (mapped != MAP_FAILED)
        slots = mapped;
    return mapped != MAP_FAILED;
}

uint32_t od_index_find(uint64_t hash)
{
    for (uint64_t i = hash;; i++) {
        uint64_t slot = atomic_load_explicit(&slots[i % SLOTS], memory_order_acquire);
        if (slot == 0 || (slot ^ hash) <= ID_MASK)
            return (uint32_t)(slot & ID_MASK);
    }
}

void od_index_add(uint64_t hash, uint32_t id)
{
    for (uint64_t i = hash;; i++) {
        uint64_t empty = 0;
        if (atomic_compare_exchange_strong(&slots[i % SLOTS], &empty,
                                           (hash & ~(uint64_t)ID_MASK) | id))
            return;
    }
}
