/* glibc's own functions, for the objects that need the kernel's protocol. */
#ifndef ONDECK_SHIM_GLIBC_H
#define ONDECK_SHIM_GLIBC_H

#include <pthread.h>
#include <stdbool.h>

#include "shim/versions.h"

/* X(name without "pthread_", version) */
#define OD_GLIBC_FUNCTIONS(X)                                                                      \
    X(mutex_init, OD_V_BASE)                                                                       \
    X(mutex_destroy, OD_V_BASE)                                                                    \
    X(mutex_lock, OD_V_BASE)                                                                       \
    X(mutex_trylock, OD_V_BASE)                                                                    \
    X(mutex_timedlock, OD_V_BASE)                                                                  \
    X(mutex_clocklock, OD_V_CLOCK)                                                                 \
    X(mutex_unlock, OD_V_BASE)                                                                     \
    X(mutex_consistent, OD_V_CONSISTENT)                                                           \
    X(mutex_getprioceiling, OD_V_CEILING)                                                          \
    X(mutex_setprioceiling, OD_V_CEILING)                                                          \
    X(cond_init, OD_V_COND)                                                                        \
    X(cond_destroy, OD_V_COND)                                                                     \
    X(cond_signal, OD_V_COND)                                                                      \
    X(cond_broadcast, OD_V_COND)                                                                   \
    X(cond_wait, OD_V_COND)                                                                        \
    X(cond_timedwait, OD_V_COND)                                                                   \
    X(cond_clockwait, OD_V_CLOCK)                                                                  \
    X(cancel, OD_V_BASE)

enum od_glibc_function {
#define X(name, version) OD_GLIBC_##name,
    OD_GLIBC_FUNCTIONS(X)
#undef X
    OD_GLIBC_FUNCTION_COUNT
};

/* For the shim's own use of glibc, and for a call of the program's, which is counted. */
void *od_glibc_function(enum od_glibc_function function);
void *od_glibc_forward(enum od_glibc_function function);

#define OD_GLIBC(name) ((__typeof__(&pthread_##name))od_glibc_function(OD_GLIBC_##name))
#define OD_FORWARD(name) ((__typeof__(&pthread_##name))od_glibc_forward(OD_GLIBC_##name))

/* Looks everything up now, so that no later call needs the loader's lock. */
void od_glibc_resolve(void);

/* Whether a later preload, such as libfaketime, wraps the timed wait that OnDeck now hides. */
bool od_glibc_timedwait_is_wrapped(void);

#endif
