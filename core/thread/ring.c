#include "core/thread/ring.h"

#include <assert.h>
#include <stddef.h>

#include "core/thread/slab.h"

static void link_before(struct od_event *place, struct od_event *event)
{
    assert(event->prev == NULL);
    event->next = place ? place : event;
    event->prev = place ? place->prev : event;
    event->next->prev = event;
    event->prev->next = event;
}

struct od_event *od_arrival_at(uint32_t index, const void *home)
{
    struct od_event *event = od_event_at(index);
    return event && od_event_home(event) == home && !event->prev ? event : NULL;
}

void od_ring_check(uint32_t *ring, const void *home, bool vouched_for)
{
    struct od_event *head = vouched_for ? od_event_at(*ring) : NULL;
    if (!head || od_event_home(head) != home || !head->prev)
        *ring = 0;
}

/* An event that is in the ring is no arrival, so even a stack that names itself has an end. */
void od_ring_add(uint32_t *ring, const void *home, uint32_t top, enum od_placement placement)
{
    struct od_event *place = od_event_at(*ring);
    bool ahead = !place || placement == OD_AHEAD_NEWEST_FIRST;
    struct od_event *first = NULL;
    for (struct od_event *event; (event = od_arrival_at(top, home));
         top = od_arrival_below(event)) {
        link_before(place, event);
        if (!place || placement == OD_BEHIND_OLDEST_FIRST)
            place = event;
        if (!first || placement == OD_BEHIND_OLDEST_FIRST)
            first = event;
    }
    if (first && ahead)
        *ring = first->index;
}

void od_ring_remove(uint32_t *ring, struct od_event *event)
{
    if (*ring == event->index)
        *ring = event->next == event ? 0 : event->next->index;
    event->next->prev = event->prev;
    event->prev->next = event->next;
    event->next = NULL;
    event->prev = NULL;
    od_event_set_home(event, NULL);
}

struct od_event *od_ring_extract(uint32_t *ring, bool (*pick)(struct od_event *))
{
    struct od_event *picked = NULL;
    struct od_event **end = &picked;
    for (struct od_event *event = od_event_at(*ring), *next; event; event = next) {
        next = od_ring_after(*ring, event);
        if (pick(event)) {
            od_ring_remove(ring, event);
            *end = event;
            end = &event->next;
        }
    }
    return picked;
}
