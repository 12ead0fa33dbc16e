/* Which mutexes and condvars run on the core, and with what meaning. */
#ifndef ONDECK_SHIM_KIND_H
#define ONDECK_SHIM_KIND_H

#include <pthread.h>
#include <stddef.h>

#include "core/cond/wait_set.h"
#include "core/mutex/lock_word.h"
#include "shim/family.h"

_Static_assert(sizeof(struct od_mutex) <= sizeof(pthread_mutex_t), "the mutex fits");
_Static_assert(offsetof(struct od_mutex, owner) == offsetof(pthread_mutex_t, __data.__owner) &&
                   offsetof(struct od_mutex, kind) == offsetof(pthread_mutex_t, __data.__kind),
               "owner and kind are where glibc has them");

enum {
    OD_KIND_TYPE = 3,
    OD_KIND_ROBUST = 16,
    OD_KIND_PRIORITY = 32 | 64,
    OD_KIND_SHARED = 128, /* Also set in every robust mutex. */
    OD_ELISION_BITS = 256 | 512,
    OD_NO_ELISION = 512,
    OD_DESTROYED = -1
};

static inline struct od_mutex *od_as_mutex(pthread_mutex_t *mutex)
{
    return (struct od_mutex *)mutex;
}

/* One of the four PTHREAD_MUTEX_*_NP types, or larger for a mutex that only glibc can run. */
static inline unsigned od_kind(pthread_mutex_t *mutex)
{
    int kind = atomic_load_explicit(&od_as_mutex(mutex)->kind, memory_order_relaxed);
    return (unsigned)(kind & ~OD_ELISION_BITS);
}

static inline bool od_mutex_is_core(pthread_mutex_t *mutex)
{
    return od_kind(mutex) <= PTHREAD_MUTEX_ADAPTIVE_NP && od_replaces(OD_FAMILY_MUTEX);
}

/* A core mutex that does not care who unlocks it. */
static inline bool od_kind_is_plain(unsigned kind)
{
    _Static_assert(PTHREAD_MUTEX_TIMED_NP == 0 && PTHREAD_MUTEX_ADAPTIVE_NP == 3, "as tested");
    return ((kind ^ kind >> 1) & ~2u) == 0; /* 0 or 3, in one branch. */
}

/* glibc has kept a condvar's process-shared flag in one or the other of these words. */
enum {
    OD_COND_FLAGS_NEW = 28 / 4,
    OD_COND_FLAGS_OLD = 36 / 4
};
_Static_assert(sizeof(struct od_cond) <= 28, "the core leaves both words zero");

static inline bool od_cond_is_core(pthread_cond_t *cond)
{
    _Atomic uint32_t *words = (_Atomic uint32_t *)cond;
    return od_replaces(OD_FAMILY_COND) &&
           !(atomic_load_explicit(&words[OD_COND_FLAGS_NEW], memory_order_relaxed) |
             atomic_load_explicit(&words[OD_COND_FLAGS_OLD], memory_order_relaxed));
}

static inline struct od_cond *od_as_cond(pthread_cond_t *cond)
{
    return (struct od_cond *)cond;
}

#endif
