/*
 * A thread's small stack of spare events. Its slots are only hints, and the event's state says who
 * has it. So a signal handler may interrupt anywhere, and a spare that is forgotten is not lost.
 */
#include "core/thread/event.h"

#include <assert.h>
#include <stddef.h>

#include "core/thread/slab.h"
#include "core/thread/thread.h"

static struct od_event *hint(int slot)
{
    return atomic_load_explicit(&od_self.spare[slot], memory_order_relaxed);
}

static struct od_event *take_spare(void)
{
    for (int slot = 0; slot < OD_SPARE_EVENTS; slot++) {
        struct od_event *event = hint(slot);
        if (!event)
            continue;
        atomic_store_explicit(&od_self.spare[slot], NULL, memory_order_relaxed);
        if (od_event_move(event, OD_SPARE, OD_IDLE))
            return event;
    }
    return NULL;
}

struct od_event *od_event_take(void)
{
    struct od_event *event = take_spare();
    return event ? event : od_slab_allocate();
}

void od_event_give(struct od_event *event)
{
    assert(event->prev == NULL);
    for (int slot = 0; slot < OD_SPARE_EVENTS && od_self.keeps; slot++) {
        if (!hint(slot)) {
            od_event_set(event, OD_SPARE);
            atomic_store_explicit(&od_self.spare[slot], event, memory_order_relaxed);
            return;
        }
    }
    od_event_set(event, OD_IDLE);
    od_slab_recycle(event);
}

void od_event_drop_spares(void)
{
    for (struct od_event *event; (event = take_spare());)
        od_slab_recycle(event);
}
