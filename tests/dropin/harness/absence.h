/* The ways in which a blocked thread fails to run when its turn comes. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_ABSENCE_H
#define ONDECK_TESTS_DROPIN_HARNESS_ABSENCE_H

#include "tests/dropin/harness/task.h"

enum absence {
    IN_HANDLER,
    STOPPED, /* By a debugger. */
    JUMPED,  /* Out of its call, with siglongjmp. */

    /* These share one core with the main thread, which computes. */
    NICED,
    OUTRANKED, /* The main thread is SCHED_FIFO, and the live ones are higher still. */
    STARVED,   /* The same, but they rise only once asleep, so a futex does not favour them. */
    ABSENCES
};

extern const char *const absence_names[ABSENCES];

/* Comes first, in the main thread. Skips the case if the machine does not allow that absence. */
void absence_prepare(enum absence absence);

/* For a thread that is to be absent. False if it has jumped out of the call. */
bool call_until_absent(void (*call)(void *), void *argument);

void absence_begin(enum absence absence, struct task *task);
void absence_end(enum absence absence, struct task *tasks, int count);

/* SCHED_FIFO, or with zero the usual policy. New threads do not inherit it. */
void set_priority(pid_t tid, int priority);

#endif
