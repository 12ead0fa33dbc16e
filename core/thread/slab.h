/* Where events come from: slabs that are never unmapped, and a lock-free free list. */
#ifndef ONDECK_CORE_THREAD_SLAB_H
#define ONDECK_CORE_THREAD_SLAB_H

#include "core/thread/event.h"

/* NULL if the free list is empty and mmap fails. */
struct od_event *od_slab_allocate(void);

void od_slab_recycle(struct od_event *event);

/* Recycles every thread's spare events, and returns their number. */
uint32_t od_slab_reclaim(void);

/* NULL for index zero. */
struct od_event *od_event_at(uint32_t index);

/* Events 1 to this number exist. */
uint32_t od_slab_events(void);

static inline uint32_t od_event_index(const struct od_event *event)
{
    return event ? event->index : 0;
}

#endif
