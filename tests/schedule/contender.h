/* A real thread that runs a job on demand, and whose parks the test can see and steer. */
#ifndef ONDECK_TESTS_SCHEDULE_CONTENDER_H
#define ONDECK_TESTS_SCHEDULE_CONTENDER_H

#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>

struct contender {
    void (*job)(void);
    const struct od_mutex *mutex; /* The one that the job locks. */
    sem_t go;
    _Atomic bool busy;
    _Atomic bool held; /* It does not come back from a park while this is set. */

    _Atomic unsigned parks; /* Begun in this job. */
    void *_Atomic futex;
    bool has_had_timer;
};

/* False if the kernel will not filter system calls. */
bool contender_create(struct contender *contender, void (*job)(void));

/* Each of these three returns once the job has ended or has parked again. */
void contender_start(struct contender *contender, const void *mutex);
void contender_wake_spuriously(struct contender *contender);
void contender_let_go(struct contender *contender);

/* Ends the process with a message if the job does not end. */
void contender_finish(struct contender *contender);

#endif
