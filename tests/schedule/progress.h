/* Whenever no thread can run, asks whether one that sleeps should have been woken. */
#ifndef ONDECK_TESTS_SCHEDULE_PROGRESS_H
#define ONDECK_TESTS_SCHEDULE_PROGRESS_H

#include "tests/schedule/world.h"

/* The promise: threads that are not running keep a live one waiting no longer than this. */
#define LONGEST_DELAY (10 * OD_MILLISECOND)

/* What a thread is doing. */
struct call {
    enum {
        ELSEWHERE,
        LOCKING,
        WAITING,
        RELOCKING, /* At the end of a wait. */
        UNLOCKING,
        NOTIFYING
    } kind;
    struct od_mutex *mutex;
    struct od_event *event; /* The wait's, if it has one. */
};

void progress_reset(void);

/* For the running thread. */
void progress_note(struct call call);

const struct call *progress_call_of(int thread);

/* While the scenario says so, a live waiter on the condvar is owed a return. */
void progress_owe_signals_if(bool (*is_owed)(void));

/* For waits that no call above describes. It is told for how long no thread will run. */
void progress_also_check(void (*check)(uint64_t ns, bool is_any_absent));

/* Whether the protocol leaves the waiters for this free mutex to a timer. */
bool progress_may_sleep_beside(struct od_mutex *mutex);

/* Fails the run if nobody should have to sleep until that time. */
void progress_check(uint64_t until);

#endif
