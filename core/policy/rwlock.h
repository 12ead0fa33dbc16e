/* When the readers of a lock spread out, and how long a free lock is kept for a writer. */
#ifndef ONDECK_CORE_POLICY_RWLOCK_H
#define ONDECK_CORE_POLICY_RWLOCK_H

#include "core/thread/thread.h"

/* Policy's part of a reader-writer lock. A lost update is harmless. */
struct od_rw_traffic {
    _Atomic uint16_t kept_at;     /* The time, roughly, and modulo a few seconds. */
    _Atomic uint8_t collisions;   /* Of readers, since the last write. */
    _Atomic bool has_live_writer; /* One that waits has run since the last write unlock. */
};

/* A reader has met another. True if they should spread out. */
bool od_note_collision(struct od_rw_traffic *traffic, unsigned rows_to_search);

static inline void od_note_write(struct od_rw_traffic *traffic)
{
    atomic_store_explicit(&traffic->collisions, 0, memory_order_relaxed);
}

/* How often a writer tries for the mutex before it spins as a mutex's waiter does. */
unsigned od_quick_tries(void);

/* The first starts the time, and the second says how much of it is left. */
void od_keep_for_writer(struct od_rw_traffic *traffic);
uint64_t od_kept_for(struct od_rw_traffic *traffic, bool prefers_writers);

static inline void od_note_live_writer(struct od_rw_traffic *traffic)
{
    atomic_store_explicit(&traffic->has_live_writer, true, memory_order_relaxed);
}

/* At a write unlock. Writers that never wait must not renew the time for one that never comes. */
void od_keep_for_next_writer(struct od_rw_traffic *traffic);

#endif
