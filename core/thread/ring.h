/*
 * An object's two lists of events. Anyone pushes onto the stack of arrivals. The ring is named by
 * the index of its head, and the caller holds its lock.
 */
#ifndef ONDECK_CORE_THREAD_RING_H
#define ONDECK_CORE_THREAD_RING_H

#include "core/thread/event.h"

enum od_placement {
    OD_BEHIND_OLDEST_FIRST,
    OD_BEHIND_NEWEST_FIRST,
    OD_AHEAD_NEWEST_FIRST
};

/* The event at that place in the object's stack, or NULL if the object has no such arrival. */
struct od_event *od_arrival_at(uint32_t index, const void *home);

static inline uint32_t od_arrival_below(struct od_event *event)
{
    return atomic_load_explicit(&event->below, memory_order_relaxed);
}

/* Comes before each attempt to make the event the top of the stack. */
static inline void od_arrive_above(struct od_event *event, void *home, uint32_t top)
{
    atomic_store_explicit(&event->below, top, memory_order_relaxed);
    od_event_set_home(event, home);
}

/* Empties a ring that is not the object's own, or that its word does not vouch for. */
void od_ring_check(uint32_t *ring, const void *home, bool vouched_for);

/* Adds the stack that has this top. */
void od_ring_add(uint32_t *ring, const void *home, uint32_t top, enum od_placement placement);

void od_ring_remove(uint32_t *ring, struct od_event *event);

/* NULL after the last. */
static inline struct od_event *od_ring_after(uint32_t ring, struct od_event *event)
{
    return event->next->index == ring ? NULL : event->next;
}

/*
 * Removes, from the head on, the events for which pick returns true. They come back in that order,
 * linked through next.
 */
struct od_event *od_ring_extract(uint32_t *ring, bool (*pick)(struct od_event *));

#endif
