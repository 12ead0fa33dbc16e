/* Choosing, waking and replacing the heir: everything that is done under the guard. */
#ifndef ONDECK_CORE_MUTEX_SUCCESSION_H
#define ONDECK_CORE_MUTEX_SUCCESSION_H

#include "core/mutex/lock_word.h"

/* Takes the guard if it is free. If it is not, its holder will see the word as it is now. */
bool od_guard_try(struct od_mutex *mutex);

/* What becomes of the lock byte as the guard is dropped. */
enum od_handover {
    OD_KEEP,
    OD_RELEASE,
    OD_RELEASE_AND_WAKE, /* Even if a spinner is there, which may be starving the queue. */
    OD_RESERVE,
};

/* Restores the invariant and drops the guard. After a release it does not touch the mutex. */
void od_guard_drop(struct od_mutex *mutex, enum od_handover handover);

/* Ends the event's time as heir, clearing and setting more bits. False if it was not the heir. */
bool od_heir_retire(struct od_mutex *mutex, struct od_event *event, uint64_t clear, uint64_t set);

/* Exact under the guard. Otherwise it may be any event, or NULL. */
struct od_event *od_heir(struct od_mutex *mutex);

#endif
