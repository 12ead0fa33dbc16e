/* Waiting on a semaphore: glibc's own wait, after a spin that may spare it the sleep. */
#ifndef ONDECK_SHIM_SEM_H
#define ONDECK_SHIM_SEM_H

#include <semaphore.h>

#include "shim/deadline.h"

/* With no time it waits for ever. The caller is the program's return address, for an observer. */
int od_shim_sem_wait(sem_t *sem, clockid_t clock, const struct timespec *time, void *caller);

#endif
