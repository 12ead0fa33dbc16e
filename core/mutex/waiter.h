/* A thread's time in a mutex's queue: from the push until it owns the mutex or has left. */
#ifndef ONDECK_CORE_MUTEX_WAITER_H
#define ONDECK_CORE_MUTEX_WAITER_H

#include "core/mutex/spin_mutex.h"

struct od_waiter {
    struct od_mutex *mutex;
    struct od_event *event; /* NULL once abandoned. */
    const struct od_deadline *deadline;
    struct od_spinner spinner;
    bool has_parked;
    bool responsible;
    uint64_t timer_ns; /* For the next park, if responsible; zero for the shortest. */
};

/* Each time that it sets FENCED is a new chance to have missed an unlock. */
static inline void od_waiter_take_responsibility(struct od_waiter *waiter)
{
    waiter->responsible = true;
    waiter->timer_ns = 0;
}

enum od_outcome {
    OD_ACQUIRED,
    OD_TIMED_OUT,
    OD_DEPOSED
};

/* Waits with an event that is QUEUED or heir. It ends up on no list, or abandoned. */
enum od_outcome od_waiter_wait(struct od_waiter *waiter);

#endif
