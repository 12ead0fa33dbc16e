/* How a checker comes between the program and its lock calls. */
#ifndef ONDECK_SHIM_CHECKER_H
#define ONDECK_SHIM_CHECKER_H

#include <pthread.h>

#include "shim/observer.h"

/* A member with a result gets the whole call, for a lock of any kind, and makes it unchecked. */
struct od_checker {
    int (*timedlock)(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                     void *caller);
    int (*trylock)(pthread_mutex_t *mutex, void *caller);
    int (*unlock)(pthread_mutex_t *mutex, void *caller);
    int (*cond_wait)(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *time, void *caller);
    void (*mutex_made)(pthread_mutex_t *mutex, bool shared, void *caller);
    int (*mutex_destroy)(pthread_mutex_t *mutex);

    int (*rwlock_lock)(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                       const struct timespec *time, void *caller);
    int (*rwlock_trylock)(pthread_rwlock_t *rwlock, bool writes, void *caller);
    int (*rwlock_unlock)(pthread_rwlock_t *rwlock, void *caller);
    void (*rwlock_made)(pthread_rwlock_t *rwlock, void *caller);
    void (*rwlock_ends)(pthread_rwlock_t *rwlock);
};

/* NULL unless the process is being checked. No fast path is taken then, so none looks at this. */
extern OD_HIDDEN const struct od_checker *od_checker;

/* In a process with one thread, and never beside an observer. NULL takes it away. */
void od_install_checker(const struct od_checker *checker);

#endif
