/* Follows each wait from its start to its end. All but the last are members of od_observer. */
#ifndef ONDECK_PRELOAD_RECORDER_WAITERS_H
#define ONDECK_PRELOAD_RECORDER_WAITERS_H

#include "shim/observer.h"

void od_waiter_blocked(struct od_watch *room, struct od_mutex *mutex, void *caller, bool timed);
void od_waiter_unblocked(struct od_watch *room, bool timed_out);

void od_waiter_waiting(struct od_watch *room, const struct od_wait *wait, void *caller);
void od_waiter_resting(struct od_watch *room);
void od_waiter_notified(void *room, bool morphed);
void od_waiter_woke(struct od_watch *room);
void od_waiter_waited(struct od_watch *room, bool contended, bool timed_out);

/* For a thread about to park: shows that the process lives, and who holds it up. */
void od_waiter_pulse(void);

#endif
