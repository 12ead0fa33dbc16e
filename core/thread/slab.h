/* Where events come from: slabs that are never unmapped, and a lock-free free list. */
#ifndef ONDECK_CORE_THREAD_SLAB_H
#define ONDECK_CORE_THREAD_SLAB_H

#include "core/thread/event.h"

/* NULL if the free list is empty and mmap fails. */
struct od_event *od_slab_allocate(void);

void od_slab_recycle(struct od_event *event);

/* Recycles every thread's spare events, and returns their number. */
uint32_t od_slab_reclaim(void);

/* Enough for more threads than Linux allows. */
#define OD_INDEX_BITS 22

/* NULL for zero, and for any other index that no event has. */
struct od_event *od_event_at(uint32_t index);

/* Events 1 to this number exist. */
uint32_t od_slab_events(void);

#endif
