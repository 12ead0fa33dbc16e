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

/*
 * For the owner or the guard's holder: ends the event's time as heir, and sets more bits. False if
 * it was not the heir.
 */
bool od_heir_retire(struct od_mutex *mutex, struct od_event *event, uint64_t set);

/* For the owner, with the guard: makes the heir a newcomer again. */
void od_heir_depose(struct od_mutex *mutex);

/* NULL if no event is the heir, whatever the word says. Only the owner's answer stays true. */
struct od_event *od_heir(struct od_mutex *mutex);

#endif
