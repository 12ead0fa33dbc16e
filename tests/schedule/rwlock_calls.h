/* The calls on the rwlock, as the shim makes them, with their results and their waits checked. */
#ifndef ONDECK_TESTS_SCHEDULE_RWLOCK_CALLS_H
#define ONDECK_TESTS_SCHEDULE_RWLOCK_CALLS_H

#include "tests/schedule/world.h"

enum rw_use {
    READS,
    WRITES
};

/* Begins a scenario. */
void rw_reset(bool prefers_writers);

void rw_lock(enum rw_use use);

/* By lock, trylock or timed lock. */
bool rw_try_any_lock(enum rw_use use);

/* Any thread may end a read hold. */
void rw_unlock(enum rw_use use);

/* Whether the thread is inside a call that asks for this use. */
bool rw_asks(int thread, enum rw_use use);

unsigned rw_acquisitions(enum rw_use use);

#endif
