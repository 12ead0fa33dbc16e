/* Calls on the objects that glibc runs. Unless somebody is interested, each is a jump. */
#ifndef ONDECK_SHIM_FOREIGN_H
#define ONDECK_SHIM_FOREIGN_H

#include "shim/deadline.h"
#include "shim/glibc.h"
#include "shim/observer.h"

/* Its tag is NULL if another process may share it, or glibc uses those bytes. */
struct od_subject od_foreign_mutex_subject(pthread_mutex_t *mutex);

/* With no time it waits for ever. */
int od_foreign_lock_watched(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *time,
                            void *caller);
int od_foreign_trylock_watched(pthread_mutex_t *mutex, void *caller);
int od_foreign_unlock_watched(pthread_mutex_t *mutex, void *caller);

int od_spin_lock_watched(pthread_spinlock_t *lock, bool waits, void *caller);
int od_spin_unlock_watched(pthread_spinlock_t *lock, void *caller);
int od_barrier_wait_watched(pthread_barrier_t *barrier, void *caller);

static inline int od_lock_in_glibc(pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *time)
{
    if (!time)
        return OD_GLIBC(mutex_lock)(mutex);
    if (clock == OD_DEFAULT_CLOCK)
        return OD_GLIBC(mutex_timedlock)(mutex, time);
    return OD_GLIBC(mutex_clocklock)(mutex, clock, time);
}

static inline int od_foreign_lock(pthread_mutex_t *mutex, clockid_t clock,
                                  const struct timespec *time, void *caller)
{
    return od_unlikely(od_interest()) ? od_foreign_lock_watched(mutex, clock, time, caller)
                                      : od_lock_in_glibc(mutex, clock, time);
}

static inline int od_foreign_trylock(pthread_mutex_t *mutex, void *caller)
{
    return od_unlikely(od_interest()) ? od_foreign_trylock_watched(mutex, caller)
                                      : OD_GLIBC(mutex_trylock)(mutex);
}

static inline int od_foreign_unlock(pthread_mutex_t *mutex, void *caller)
{
    return od_unlikely(od_interest() & ~(unsigned)OD_OBSERVING)
               ? od_foreign_unlock_watched(mutex, caller)
               : OD_GLIBC(mutex_unlock)(mutex);
}

static inline int od_spin_lock(pthread_spinlock_t *lock, void *caller)
{
    return od_unlikely(od_observer()) ? od_spin_lock_watched(lock, true, caller)
                                      : OD_GLIBC(spin_lock)(lock);
}

static inline int od_spin_trylock(pthread_spinlock_t *lock, void *caller)
{
    return od_unlikely(od_is_collecting()) ? od_spin_lock_watched(lock, false, caller)
                                           : OD_GLIBC(spin_trylock)(lock);
}

static inline int od_spin_unlock(pthread_spinlock_t *lock, void *caller)
{
    return od_unlikely(od_is_collecting()) ? od_spin_unlock_watched(lock, caller)
                                           : OD_GLIBC(spin_unlock)(lock);
}

static inline int od_barrier_wait(pthread_barrier_t *barrier, void *caller)
{
    return od_unlikely(od_observer()) ? od_barrier_wait_watched(barrier, caller)
                                      : OD_GLIBC(barrier_wait)(barrier);
}

#endif
