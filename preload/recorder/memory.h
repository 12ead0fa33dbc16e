/*
 * The recorder's private memory. All that a process has mapped counts against the limit on
 * mlockall, used or not, so memory is mapped when it is needed. These leave errno as it was.
 */
#ifndef ONDECK_PRELOAD_RECORDER_MEMORY_H
#define ONDECK_PRELOAD_RECORDER_MEMORY_H

#include <stdatomic.h>
#include <stddef.h>

/* Zeroed, and never unmapped; NULL if there is none. */
void *od_memory_new(size_t size);

/* Puts fresh private pages in the place of a mapping. */
void od_memory_replace(void *address, size_t size);

void *od_memory_install(void *_Atomic *place, size_t size);

/* The memory at a place, which the first caller maps. */
static inline void *od_memory_once(void *_Atomic *place, size_t size)
{
    void *memory = atomic_load_explicit(place, memory_order_acquire);
    return memory ? memory : od_memory_install(place, size);
}

#endif
