/* The recording's tables of locks and charges. A lock finds its entry by the tag in its bytes. */
#ifndef ONDECK_PRELOAD_RECORDER_LOCKS_H
#define ONDECK_PRELOAD_RECORDER_LOCKS_H

#include "preload/recorder/file.h"
#include "preload/recorder/sampler.h"
#include "shim/observer.h"

/* What the writer keeps in an entry's `scratch`. A watched holder reads the first two words. */
struct __attribute__((may_alias)) od_lock_state {
    _Atomic uint64_t sample_until; /* See debt.h. Zero if no spinner is sampled. */
    struct od_sampler holders;
    _Atomic uint64_t last_release; /* The charge of the last sampled release; 0 while it unwinds. */
    _Atomic uint64_t handoff_ns;   /* Wait that last_release has yet to be charged with. */
    struct od_sampler waiters;
};

/* A tag is an id, OD_TAG_WATCHED, and this bit if the entry stands for many locks. */
#define OD_TAG_SHARED (UINT32_C(1) << 31)

static inline struct od_lock_state *od_lock_state(struct od_rec_lock *lock)
{
    _Static_assert(sizeof(struct od_lock_state) <= sizeof lock->scratch, "it fits");
    return (struct od_lock_state *)lock->scratch;
}

static inline uint32_t od_lock_id(const struct od_rec_lock *lock)
{
    return (uint32_t)(lock - od_file->locks);
}

/* NULL if it has none. A tag that came by memcpy, or from a parent process, does not count. */
static inline struct od_rec_lock *od_lock_find(const void *object, uint32_t tag)
{
    uint32_t id = tag & ~(OD_TAG_SHARED | OD_TAG_WATCHED);
    if (id == 0 || id >= od_file_count(OD_REC_LOCKS))
        return NULL;
    struct od_rec_lock *lock = &od_file->locks[id];
    return lock->address == (tag & OD_TAG_SHARED ? 0 : (uintptr_t)object) ? lock : NULL;
}

/* Gives the object an entry, unless another thread just has. NULL if there is no room. */
struct od_rec_lock *od_lock_add(const void *object, _Atomic uint32_t *tag,
                                enum od_rec_lock_kind kind, uint32_t first_stack);

/* Returns the charge's id; zero if there is no room. */
uint32_t od_lock_charge(struct od_rec_lock *lock, enum od_rec_role role, uint32_t stack,
                        uint64_t count, uint64_t wait_ns);

#endif
