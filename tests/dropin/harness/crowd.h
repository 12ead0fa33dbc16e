/* Threads that contend for a monitor in every way, and check exclusion, updates and wakeups. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_CROWD_H
#define ONDECK_TESTS_DROPIN_HARNESS_CROWD_H

#include <semaphore.h>

#include "tests/dropin/harness/monitor.h"

struct crowd {
    struct monitor *monitor;
    int size;
    int rounds;
    size_t stack;                    /* Optional. */
    const struct calls *other_calls; /* Optional: every second thread goes by this route. */
    void (*while_holding)(void);     /* Optional. */

    struct task *tasks;
    sem_t go, finished, dismissed;
    atomic_int numbered;
    /* Under the mutex. */
    volatile int inside;
    long updates;
    int arrived, meetings;
};

/* In steps, so that a case can change the surroundings while the threads exist. They make no lock
 * call outside crowd_work(), and within it no system call of their own but futex and a sleep. */
void crowd_gather(struct crowd *crowd);
void crowd_release(struct crowd *crowd);
void crowd_await(struct crowd *crowd);
void crowd_work(struct crowd *crowd); /* Release and await. */
void crowd_dismiss(struct crowd *crowd);

void crowd_run(struct crowd *crowd); /* Gather, work and dismiss. */

/* A small crowd, to show that a monitor still works. */
void exercise(struct monitor *m);
void exercise_new_monitor(void);

#endif
