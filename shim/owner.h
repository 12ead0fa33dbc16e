/* What surrounds each acquisition and release of a core mutex: its owner, counts, the observer. */
#ifndef ONDECK_SHIM_OWNER_H
#define ONDECK_SHIM_OWNER_H

#include "core/mutex/mutex.h"
#include "core/thread/counters.h"
#include "shim/gate.h"
#include "shim/notes.h"

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define OD_SINGLE_THREADED __libc_single_threaded
#else
#define OD_SINGLE_THREADED false
#endif

static inline bool od_lock_at_once(struct od_mutex *mutex)
{
    return OD_SINGLE_THREADED ? od_mutex_lock_alone(mutex) : od_mutex_lock_fast(mutex);
}

static inline int32_t od_owner(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->owner, memory_order_relaxed);
}

static inline void od_set_owner(struct od_mutex *mutex, int32_t owner)
{
    atomic_store_explicit(&mutex->owner, owner, memory_order_relaxed);
}

/* Follows every acquisition that is not on the fast path. The site may be NULL. */
static inline void od_own(struct od_mutex *mutex, struct od_site *site)
{
    if (od_unlikely(od_is_gated(mutex)))
        od_gate_pass(mutex);
    od_set_owner(mutex, od_self.tid);
    mutex->depth = 1;
    if (od_unlikely(od_is_collecting()))
        od_count(OD_ACQUIRES);
    od_note_acquisition(site, od_mutex_subject(mutex));
}

/* Releases the last level, and leaves next_owner in the owner's place. */
static inline void od_disown(struct od_mutex *mutex, int32_t next_owner, void *caller)
{
    struct od_release release;
    bool noted = od_note_releasing(&release, od_mutex_subject(mutex));
    od_set_owner(mutex, next_owner);
    od_mutex_unlock(mutex);
    if (od_unlikely(noted))
        od_note_released(&release, caller);
}

#endif
