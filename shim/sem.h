/* Waiting on a semaphore: glibc's own wait, after a spin that may spare it the sleep. */
#ifndef ONDECK_SHIM_SEM_H
#define ONDECK_SHIM_SEM_H

#include <semaphore.h>

#include "shim/deadline.h"
#include "shim/glibc.h"

/* With no time it waits for ever. The caller is the program's return address, for an observer. */
int od_shim_sem_wait(sem_t *sem, clockid_t clock, const struct timespec *time, void *caller);

int od_sem_post_watched(sem_t *sem, void *caller);

static inline int od_shim_sem_post(sem_t *sem, void *caller)
{
    return od_unlikely(od_is_collecting()) ? od_sem_post_watched(sem, caller)
                                           : OD_GLIBC(sem_post)(sem);
}

#endif
