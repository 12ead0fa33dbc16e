/*
 * Where each thread took the mutexes that it holds, kept while collecting. A holder that never
 * releases, in a deadlock or at a kill, leaves no stack, so an observer looks here. Threads may
 * share a row, and a row may be full: the answer is then unknown, or from an earlier acquisition.
 */
#ifndef ONDECK_SHIM_HELD_H
#define ONDECK_SHIM_HELD_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "core/platform/cpu.h"

enum {
    OD_HELD_ROWS = 4096,
    OD_HELD_PER_ROW = 8
};

struct od_held {
    const void *_Atomic mutex;
    _Atomic uintptr_t caller;
};

extern OD_HIDDEN struct od_held od_held[OD_HELD_ROWS][OD_HELD_PER_ROW];

/* The first place that has the mutex or `other`; failing that, the last. */
static inline struct od_held *od_held_place(uint32_t tid, const void *mutex, const void *other)
{
    struct od_held *place = od_held[tid % OD_HELD_ROWS];
    for (int i = 1; i < OD_HELD_PER_ROW; i++, place++) {
        const void *there = atomic_load_explicit(&place->mutex, memory_order_relaxed);
        if (there == mutex || there == other)
            break;
    }
    return place;
}

static inline void od_held_add(uint32_t tid, const void *mutex, uintptr_t caller)
{
    struct od_held *place = od_held_place(tid, mutex, NULL);
    atomic_store_explicit(&place->caller, caller, memory_order_relaxed);
    atomic_store_explicit(&place->mutex, mutex, memory_order_release);
}

static inline void od_held_remove(uint32_t tid, const void *mutex)
{
    atomic_store_explicit(&od_held_place(tid, mutex, mutex)->mutex, NULL, memory_order_relaxed);
}

/* Zero if unknown. */
static inline uintptr_t od_held_caller(uint32_t tid, const void *mutex)
{
    struct od_held *place = od_held_place(tid, mutex, mutex);
    if (atomic_load_explicit(&place->mutex, memory_order_acquire) != mutex)
        return 0;
    return atomic_load_explicit(&place->caller, memory_order_relaxed);
}

#endif
