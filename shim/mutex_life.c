/* A mutex's beginning and end. */
#include <errno.h>
#include <string.h>

#include "shim/glibc.h"
#include "shim/mutex.h"

/* An attribute object is one int, which holds the kind and these. */
#define ATTRIBUTE_CEILING 0x00fff000u
#define ATTRIBUTE_NEEDS_KERNEL 0xf0000000u /* Protocol, robust and process-shared. */

void od_shim_mutex_init_kind(pthread_mutex_t *mutex, int kind)
{
    memset(mutex, 0, sizeof(pthread_mutex_t));
    atomic_store_explicit(&od_as_mutex(mutex)->kind, kind, memory_order_relaxed);
}

int od_shim_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    uint32_t bits = 0;
    if (attributes)
        memcpy(&bits, attributes, sizeof bits);
    if (bits & ATTRIBUTE_NEEDS_KERNEL)
        return OD_FORWARD(mutex_init)(mutex, attributes);
    od_shim_mutex_init_kind(mutex, (int)(bits & ~ATTRIBUTE_CEILING));
    return 0;
}

/* glibc takes a destroyed mutex for one of its own, and answers EINVAL for it. */
int od_shim_mutex_destroy(pthread_mutex_t *mutex)
{
    if (!od_kind_is_core(od_kind(mutex)))
        return OD_FORWARD(mutex_destroy)(mutex);
    struct od_mutex *core = od_as_mutex(mutex);
    if (od_mutex_is_held(core) || atomic_load_explicit(&core->cond_waiters, memory_order_relaxed))
        return EBUSY;
    /* The queue is left whole, for threads that are still using it while the process exits. */
    atomic_store_explicit(&core->tag, 0, memory_order_relaxed);
    atomic_store_explicit(&core->kind, OD_DESTROYED, memory_order_relaxed);
    return 0;
}
