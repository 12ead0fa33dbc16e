/* glibc's own functions, which no preload wraps and no look-up leads back from. */
#ifndef ONDECK_SHIM_GLIBC_H
#define ONDECK_SHIM_GLIBC_H

#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/auxv.h>

#include "core/platform/cpu.h"
#include "shim/observer.h"
#include "shim/versions.h"

/* X(prefix, rest of the name, version). A row is all that OD_GLIBC and OD_FORWARD need. */
#define OD_GLIBC_FUNCTIONS(X)                                                                      \
    X(pthread_, mutex_init, OD_V_BASE)                                                             \
    X(pthread_, mutex_destroy, OD_V_BASE)                                                          \
    X(pthread_, mutex_lock, OD_V_BASE)                                                             \
    X(pthread_, mutex_trylock, OD_V_BASE)                                                          \
    X(pthread_, mutex_timedlock, OD_V_BASE)                                                        \
    X(pthread_, mutex_clocklock, OD_V_CLOCK)                                                       \
    X(pthread_, mutex_unlock, OD_V_BASE)                                                           \
    X(pthread_, mutex_consistent, OD_V_CONSISTENT)                                                 \
    X(pthread_, mutex_getprioceiling, OD_V_CEILING)                                                \
    X(pthread_, mutex_setprioceiling, OD_V_CEILING)                                                \
    X(pthread_, cond_init, OD_V_COND)                                                              \
    X(pthread_, cond_destroy, OD_V_COND)                                                           \
    X(pthread_, cond_signal, OD_V_COND)                                                            \
    X(pthread_, cond_broadcast, OD_V_COND)                                                         \
    X(pthread_, cond_wait, OD_V_COND)                                                              \
    X(pthread_, cond_timedwait, OD_V_COND)                                                         \
    X(pthread_, cond_clockwait, OD_V_CLOCK)                                                        \
    X(pthread_, barrier_wait, OD_V_BASE)                                                           \
    X(pthread_, spin_lock, OD_V_BASE)                                                              \
    X(pthread_, spin_trylock, OD_V_BASE)                                                           \
    X(pthread_, spin_unlock, OD_V_BASE)                                                            \
    X(pthread_, rwlock_init, OD_V_BASE)                                                            \
    X(pthread_, rwlock_destroy, OD_V_BASE)                                                         \
    X(pthread_, rwlock_rdlock, OD_V_BASE)                                                          \
    X(pthread_, rwlock_wrlock, OD_V_BASE)                                                          \
    X(pthread_, rwlock_tryrdlock, OD_V_BASE)                                                       \
    X(pthread_, rwlock_trywrlock, OD_V_BASE)                                                       \
    X(pthread_, rwlock_unlock, OD_V_BASE)                                                          \
    X(pthread_, rwlock_timedrdlock, OD_V_BASE)                                                     \
    X(pthread_, rwlock_timedwrlock, OD_V_BASE)                                                     \
    X(pthread_, rwlock_clockrdlock, OD_V_CLOCK)                                                    \
    X(pthread_, rwlock_clockwrlock, OD_V_CLOCK)                                                    \
    X(pthread_, cancel, OD_V_BASE)                                                                 \
    X(pthread_, getcpuclockid, OD_V_BASE)                                                          \
    X(pthread_, self, OD_V_BASE)                                                                   \
    X(, sem_init, OD_V_BASE)                                                                       \
    X(, sem_destroy, OD_V_BASE)                                                                    \
    X(, sem_post, OD_V_BASE)                                                                       \
    X(, sem_wait, OD_V_BASE)                                                                       \
    X(, sem_clockwait, OD_V_CLOCK)                                                                 \
    X(, sem_timedwait, OD_V_BASE)                                                                  \
    X(, clock_gettime, OD_V_GETTIME)                                                               \
    X(, getauxval, OD_V_AUXVAL)                                                                    \
    X(, dlopen, OD_V_BASE)

enum od_glibc_function {
#define X(prefix, name, version) OD_GLIBC_##name,
    OD_GLIBC_FUNCTIONS(X)
#undef X
    OD_GLIBC_FUNCTION_COUNT
};

#define X(prefix, name, version) typedef __typeof__(&prefix##name) od_glibc_##name##_fn;
OD_GLIBC_FUNCTIONS(X)
#undef X

/* For the shim's own use of glibc, and for a call of the program's, which is counted. */
#define OD_GLIBC(name) ((od_glibc_##name##_fn)od_glibc_function(OD_GLIBC_##name))
#define OD_FORWARD(name) ((od_glibc_##name##_fn)od_glibc_forward(OD_GLIBC_##name))

struct link_map;

/* Fills the table from the list that this module is in. It calls nothing, like module.h. */
void od_glibc_resolve(const struct link_map *own);

extern OD_HIDDEN void *_Atomic od_glibc_table[OD_GLIBC_FUNCTION_COUNT];

void *od_glibc_resolve_late(enum od_glibc_function function);

static inline void *od_glibc_function(enum od_glibc_function function)
{
    void *address = atomic_load_explicit(&od_glibc_table[function], memory_order_relaxed);
    return od_likely(address) ? address : od_glibc_resolve_late(function);
}

void od_count_forwarded(void);

static inline void *od_glibc_forward(enum od_glibc_function function)
{
    if (od_unlikely(od_interest()))
        od_count_forwarded();
    return od_glibc_function(function);
}

#endif
