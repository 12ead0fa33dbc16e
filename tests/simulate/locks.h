/* The contenders. Each keeps its state in the bytes of the pthread object. */
#ifndef ONDECK_TESTS_SIMULATE_LOCKS_H
#define ONDECK_TESTS_SIMULATE_LOCKS_H

#include <stdbool.h>

/* The spin locks have only the first two calls. */
struct locks {
    const char *name;
    void (*lock)(void *mutex);
    void (*unlock)(void *mutex);
    void (*wait)(void *cond, void *mutex);
    void (*notify)(void *cond, bool all);
    void (*read_lock)(void *rwlock);
    void (*write_lock)(void *rwlock);
    void (*rw_unlock)(void *rwlock);
};

extern const struct locks ondeck_locks, glibc_locks, mcs_locks, test_and_set_locks;

/* This run's. */
extern const struct locks *locks;

#endif
