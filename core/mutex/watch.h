/* What a waiter does so as not to depend on a thread that is not running. */
#ifndef ONDECK_CORE_MUTEX_WATCH_H
#define ONDECK_CORE_MUTEX_WATCH_H

#include "core/mutex/waiter.h"

/*
 * Takes a mutex that is not locked if nobody else will: an unlock has missed this waiter, or the
 * heir or a spinner has not come. Its own unlock then looks into that.
 */
bool od_seize(struct od_waiter *waiter, uint64_t *word);

/* A saturated mutex is free only between two holds, and to take it would only displace its user. */
bool od_defers_to_heir(struct od_waiter *waiter, uint64_t word);

/* Asks the owner to judge an heir that is late. */
void od_challenge_heir(struct od_mutex *mutex, uint64_t *word);

/* Sets DOZING, if the mutex has been quiet for so long that a timer would be wasted on it. */
bool od_may_doze(struct od_waiter *waiter, uint64_t *word);

/* Around a sleep with a timer. The first returns the timer. */
uint64_t od_watch_begin(struct od_waiter *waiter, uint64_t word);
void od_watch_end(struct od_waiter *waiter, bool expired);

#endif
