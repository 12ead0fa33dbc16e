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

static struct od_event *reverse(struct od_event *stack)
{
    struct od_event *reversed = NULL;
    for (struct od_event *next; stack; stack = next) {
        next = stack->next;
        stack->next = reversed;
        reversed = stack;
    }
    return reversed;
}

void od_ring_add(uint32_t *ring, struct od_event *stack, enum od_placement placement)
{
    if (!stack)
        return;
    struct od_event *first = placement == OD_BEHIND_OLDEST_FIRST ? reverse(stack) : stack;
    struct od_event *head = od_event_at(*ring);
    if (!head || placement == OD_AHEAD_NEWEST_FIRST)
        *ring = first->index;
    for (struct od_event *event = first, *next; event; event = next) {
        next = event->next;
        link_before(head, event);
        head = head ? head : event;
    }
}

void od_ring_remove(uint32_t *ring, struct od_event *event)
{
    if (*ring == event->index)
        *ring = event->next == event ? 0 : event->next->index;
    event->next->prev = event->prev;
    event->prev->next = event->next;
    event->next = NULL;
    event->prev = NULL;
}

struct od_event *od_ring_extract(uint32_t *ring, bool (*pick)(struct od_event *), uint32_t limit)
{
    struct od_event *picked = NULL;
    struct od_event **end = &picked;
    struct od_event *event = od_event_at(*ring);
    struct od_event *last = event ? event->prev : NULL;
    for (struct od_event *next; event && limit > 0; event = next) {
        next = event == last ? NULL : event->next;
        if (pick(event)) {
            od_ring_remove(ring, event);
            *end = event;
            end = &event->next;
            limit--;
        }
    }
    return picked;
}
