/* Ending holds. Each ends with one CAS or store, after which the lock may be gone. */
#ifndef ONDECK_CORE_RWLOCK_RELEASE_H
#define ONDECK_CORE_RWLOCK_RELEASE_H

#include "core/rwlock/state.h"

/* Ends so many read holds, wherever they are, or as many as there are. */
void od_rw_release_reads(struct od_rwlock *lock, unsigned holds);

#endif
