/* The rwlock calls again, with what an observer is told, whether the core or glibc runs the lock.
 */
#ifndef ONDECK_SHIM_RWLOCK_WATCHED_H
#define ONDECK_SHIM_RWLOCK_WATCHED_H

#include "shim/rwlock.h"

/* The first needs an observer, and the others that the process is collecting. */
int od_rwlock_lock_watched(pthread_rwlock_t *rwlock, bool writes, clockid_t clock,
                           const struct timespec *time, void *caller);
int od_rwlock_trylock_watched(pthread_rwlock_t *rwlock, bool writes, void *caller);
int od_rwlock_unlock_watched(pthread_rwlock_t *rwlock, void *caller);
void od_rwlock_note_creation(pthread_rwlock_t *rwlock, void *caller);

#endif
