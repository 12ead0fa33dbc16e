/* The calls that scenarios make: the core's, as the shim makes them, with their results checked. */
#ifndef ONDECK_TESTS_SCHEDULE_CALLS_H
#define ONDECK_TESTS_SCHEDULE_CALLS_H

#include "tests/schedule/world.h"

/* Returns the thread's number. */
int spawn(void (*body)(void));

/* Spawns that many, and returns the first's number. */
int spawn_many(void (*body)(void), unsigned threads);

/* Enough threads to fill a mutex's queue and leave some over. */
unsigned crowd(void);

/* Passes no time, a little or a lot. */
void dawdle(void);

void sleep_until(uint64_t time);

/* Wakes together with the next timer, if one is near. */
void sleep_to_next_alarm(void);

/* Past, near, or so far that to reach it is to have lost a wakeup. */
struct od_deadline any_deadline(bool may_be_far);

void lock(struct od_mutex *mutex);
void unlock(struct od_mutex *mutex);

/* A timed lock of a mutex that stays held. */
void time_out_on(struct od_mutex *mutex);

/* By lock, trylock or timed lock. */
bool try_any_lock(struct od_mutex *mutex);

/* The same, followed by a lock if it fails. */
void any_lock(struct od_mutex *mutex);

/* Tries any lock, and unlocks after a while. */
void visit(struct od_mutex *mutex);

enum wait_result {
    SIGNALLED,
    WOKEN, /* Perhaps for no reason. */
    TIMED_OUT,
    CANCELLED
};

enum wait_result wait_on(struct od_cond *cond, struct od_mutex *mutex, bool timed);
void notify(struct od_cond *cond, bool all);

/* Unlocks and notifies, in either order. */
void unlock_and_notify(struct od_mutex *mutex, struct od_cond *cond, bool all);

/* Acts on the thread's present or next wait. */
void cancel(int thread);

void destroy_cond(struct od_cond *cond);

#endif
