/* One route to the lock's functions: the usual symbols, old versions, or a plugin's own imports. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_CALLS_H
#define ONDECK_TESTS_DROPIN_HARNESS_CALLS_H

#include <pthread.h>

struct calls {
    int (*lock)(pthread_mutex_t *);
    int (*trylock)(pthread_mutex_t *);
    int (*timedlock)(pthread_mutex_t *, const struct timespec *);
    int (*unlock)(pthread_mutex_t *);
    int (*wait)(pthread_cond_t *, pthread_mutex_t *);
    int (*timedwait)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);
    int (*signal)(pthread_cond_t *);
    int (*broadcast)(pthread_cond_t *);
    int (*cond_destroy)(pthread_cond_t *);
};

#define CALLS(mutex, cond)                                                                         \
    {                                                                                              \
        mutex##_lock, mutex##_trylock, mutex##_timedlock, mutex##_unlock, cond##_wait,             \
            cond##_timedwait, cond##_signal, cond##_broadcast, cond##_destroy                      \
    }

#endif
