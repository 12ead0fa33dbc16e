/* The mutexes, condvars and events of one run, and what must hold of them at every step. */
#ifndef ONDECK_TESTS_SCHEDULE_WORLD_H
#define ONDECK_TESTS_SCHEDULE_WORLD_H

#include "core/cond/cond.h"
#include "core/rwlock/state.h"

enum {
    WORLD_OBJECTS = 2
};

extern struct od_mutex *world_mutex[WORLD_OBJECTS];
extern struct od_cond *world_cond[WORLD_OBJECTS];
extern struct od_rwlock *world_rwlock; /* Its mutex is the first, so a scenario uses only one. */

/* Chooses the options and each mutex's past. Nothing remains of the run before. */
void world_reset(void);

/* The thread that has set the mutex's lock byte, or SIM_NOBODY. */
int world_holder(const struct od_mutex *mutex);

unsigned world_acquisitions(const struct od_mutex *mutex);

/* Any mutex, or the lock of the first wait set. */
bool world_holds_a_lock(int thread);

/* The first mutex's. */
bool world_holds_guard(int thread);

/* Whether taking an event may fail in this run. */
bool world_lacks_memory(void);

/* The event on whose permit the thread sleeps or last slept, or NULL. */
struct od_event *world_event_of(int thread);

/* Whether that event is the mutex's heir. */
bool world_is_heir(int thread, const struct od_mutex *mutex);

/* Whether the last unlock was a plain store, and a waiter set the fence after it had begun. */
void world_begin_unlock(const struct od_mutex *mutex);
bool world_was_missed(const struct od_mutex *mutex);

/* Takes back every thread's spare events, as the core does before it adds a slab. */
void world_reclaim_spares(void);

/*
 * Copies the first mutex and condvar over the second, and may forge the signatures, as if they
 * matched by chance. True if the copy is locked, in which case the caller holds it.
 */
bool world_copy(void);
bool world_is_forged(const struct od_mutex *mutex);

/* Makes any further access to a mutex or condvar fault. */
void world_destroy(void *object);

/* NULL if all that is left is idle, and otherwise what is not. */
const char *world_leftovers(void);

#endif
