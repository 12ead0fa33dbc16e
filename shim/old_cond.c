#include "shim/old_cond.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "shim/cond.h"

/* A pointer can be neither shared between processes nor given a clock. */
int od_old_cond_init(struct od_old_cond *cond, const pthread_condattr_t *attributes)
{
    atomic_store(&cond->real, NULL);
    int bits = 0;
    if (attributes)
        memcpy(&bits, attributes, sizeof bits);
    return bits ? EINVAL : 0;
}

int od_old_cond_destroy(struct od_old_cond *cond)
{
    pthread_cond_t *real = atomic_exchange(&cond->real, NULL);
    /* This version never waits for waiters, so the block is left to any that remain. */
    if (real && (!od_cond_is_core(real) || od_wait_set_is_empty(od_as_cond(real))))
        free(real);
    return 0;
}

pthread_cond_t *od_old_cond_real(struct od_old_cond *cond)
{
    pthread_cond_t *real = atomic_load(&cond->real);
    if (real)
        return real;
    int saved_errno = errno;
    pthread_cond_t *fresh = calloc(1, sizeof(pthread_cond_t));
    if (fresh && atomic_compare_exchange_strong(&cond->real, &real, fresh))
        real = fresh;
    else
        free(fresh);
    errno = saved_errno;
    return real;
}
