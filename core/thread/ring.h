/* A circular list of events, named by the index of its head. The caller holds its lock. */
#ifndef ONDECK_CORE_THREAD_RING_H
#define ONDECK_CORE_THREAD_RING_H

#include "core/thread/event.h"

enum od_placement {
    OD_BEHIND_OLDEST_FIRST,
    OD_BEHIND_NEWEST_FIRST,
    OD_AHEAD_NEWEST_FIRST
};

/* Adds a stack of events, which is linked through next from its newest. */
void od_ring_add(uint32_t *ring, struct od_event *stack, enum od_placement placement);

void od_ring_remove(uint32_t *ring, struct od_event *event);

/*
 * Removes up to limit events, from the head on, for which pick returns true. They come back in
 * that order, linked through next.
 */
struct od_event *od_ring_extract(uint32_t *ring, bool (*pick)(struct od_event *), uint32_t limit);

#endif
