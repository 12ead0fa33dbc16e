/* A thread's small stack of spare events. Exchanges make it safe against a signal handler. */
#include "core/event.h"

#include <assert.h>
#include <stddef.h>

#include "core/slab.h"
#include "core/thread.h"

static struct od_event *swap_spare(int slot, struct od_event *event)
{
    return atomic_exchange_explicit(&od_self.spare[slot], event, memory_order_relaxed);
}

struct od_event *od_event_take(void)
{
    for (int slot = 0; slot < OD_SPARE_EVENTS; slot++) {
        struct od_event *event = swap_spare(slot, NULL);
        if (event)
            return event;
    }
    return od_slab_allocate();
}

void od_event_give(struct od_event *event)
{
    assert(event->prev == NULL);
    od_event_set(event, OD_IDLE);
    for (int slot = 0; slot < OD_SPARE_EVENTS && event && od_self.keeps; slot++)
        event = swap_spare(slot, event);
    if (event)
        od_slab_recycle(event);
}

void od_event_drop_spares(void)
{
    for (int slot = 0; slot < OD_SPARE_EVENTS; slot++) {
        struct od_event *event = swap_spare(slot, NULL);
        if (event)
            od_slab_recycle(event);
    }
}

int od_event_spares(void)
{
    int count = 0;
    for (int slot = 0; slot < OD_SPARE_EVENTS; slot++)
        count += atomic_load_explicit(&od_self.spare[slot], memory_order_relaxed) != NULL;
    return count;
}
