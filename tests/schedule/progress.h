/* Whenever no thread can run, asks whether one that sleeps should have been woken. */
#ifndef ONDECK_TESTS_SCHEDULE_PROGRESS_H
#define ONDECK_TESTS_SCHEDULE_PROGRESS_H

#include "tests/schedule/world.h"

/* What a thread is doing. */
struct call {
    enum {
        ELSEWHERE,
        LOCKING,
        WAITING,
        RELOCKING, /* At the end of a wait. */
        WAKING     /* In an unlock, a signal or a broadcast. */
    } kind;
    struct od_mutex *mutex;
    struct od_event *event; /* The wait's, if it has one. */
};

void progress_reset(void);

/* For the running thread. */
void progress_note(struct call call);

/* Fails the run if nobody should have to sleep until that time. */
void progress_check(uint64_t until);

#endif
