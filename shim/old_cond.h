/* Condvars of GLIBC_2.2.5, which are one pointer wide. */
#ifndef ONDECK_SHIM_OLD_COND_H
#define ONDECK_SHIM_OLD_COND_H

#include <pthread.h>

struct od_old_cond {
    pthread_cond_t *_Atomic real; /* Allocated on first use. */
};

int od_old_cond_init(struct od_old_cond *cond, const pthread_condattr_t *attributes);
int od_old_cond_destroy(struct od_old_cond *cond);

/* NULL if there is no memory for it. */
pthread_cond_t *od_old_cond_real(struct od_old_cond *cond);

#endif
