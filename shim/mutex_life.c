/* A mutex's beginning and end. */
#include <errno.h>
#include <string.h>

#include "shim/checker.h"
#include "shim/foreign.h"
#include "shim/mutex.h"

/* An attribute object is one int, which holds the kind and these. */
#define ATTRIBUTE_CEILING 0x00fff000u
#define ATTRIBUTE_SHARED 0x80000000u
#define ATTRIBUTE_NEEDS_KERNEL 0xf0000000u /* Protocol, robust and process-shared. */

void od_shim_mutex_init_kind(pthread_mutex_t *mutex, int kind)
{
    memset(mutex, 0, sizeof(pthread_mutex_t));
    atomic_store_explicit(&od_as_mutex(mutex)->kind, kind, memory_order_relaxed);
}

static int note_creation(pthread_mutex_t *mutex, bool shared, void *caller)
{
    if (od_unlikely(od_checker))
        od_checker->mutex_made(mutex, shared, caller);
    struct od_tag *tag = od_is_collecting() ? od_foreign_mutex_subject(mutex).tag : NULL;
    if (od_unlikely(tag))
        od_note_creation(tag, caller);
    return 0;
}

int od_shim_mutex_init_c11(pthread_mutex_t *mutex, int kind, void *caller)
{
    od_shim_mutex_init_kind(mutex, kind);
    return note_creation(mutex, false, caller);
}

int od_shim_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes, void *caller)
{
    uint32_t bits = 0;
    if (attributes)
        memcpy(&bits, attributes, sizeof bits);
    int error = 0;
    if ((bits & ATTRIBUTE_NEEDS_KERNEL) || !od_replaces(OD_FAMILY_MUTEX))
        error = OD_FORWARD(mutex_init)(mutex, attributes);
    else
        od_shim_mutex_init_kind(mutex, (int)(bits & ~ATTRIBUTE_CEILING));
    return error ? error : note_creation(mutex, bits & ATTRIBUTE_SHARED, caller);
}

/* glibc takes a destroyed mutex for one of its own, and answers EINVAL for it. */
int od_shim_mutex_destroy_unchecked(pthread_mutex_t *mutex)
{
    if (!od_mutex_is_core(mutex))
        return OD_FORWARD(mutex_destroy)(mutex);
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_mutex_is_held(core) || atomic_load_explicit(&core->cond_waiters, memory_order_relaxed))
        return EBUSY;
    /* The queue is left whole, for threads that are still using it while the process exits. */
    atomic_store_explicit(&core->tag, 0, memory_order_relaxed);
    atomic_store_explicit(&core->kind, OD_DESTROYED, memory_order_relaxed);
    return 0;
}

int od_shim_mutex_destroy(pthread_mutex_t *mutex)
{
    return od_unlikely(od_checker) ? od_checker->mutex_destroy(mutex)
                                   : od_shim_mutex_destroy_unchecked(mutex);
}
