/* The table of waits in progress. A thread has an entry only while it waits, so none outlives it.
 */
#ifndef ONDECK_PRELOAD_RECORDER_SLOTS_H
#define ONDECK_PRELOAD_RECORDER_SLOTS_H

#include "preload/recorder/format.h"

/* An entry with this TID and no lock yet; NULL if there is no room. */
struct od_rec_wait *od_slot_take(uint32_t tid);

static inline void od_slot_give(struct od_rec_wait *slot)
{
    atomic_store_explicit(&slot->lock, 0, memory_order_relaxed);
    atomic_store_explicit(&slot->tid, 0, memory_order_release);
}

#endif
