/* One thread's wait for a mutex, and how it sleeps meanwhile. */
#ifndef ONDECK_CORE_MUTEX_WAITER_H
#define ONDECK_CORE_MUTEX_WAITER_H

#include "core/mutex/spin.h"

struct od_waiter {
    struct od_mutex *mutex;
    struct od_event *event; /* NULL once abandoned, or if there is no memory for one. */
    const struct od_deadline *deadline;
    bool (*is_needed)(struct od_mutex *); /* NULL if it always is. */
    struct od_spinner spinner;
    bool was_called; /* From the overflow, and has yet to set OVERFLOW again. */
    bool has_slept;
    bool has_dozed; /* That was its last sleep, and it lasted a period. */

    unsigned backstops;    /* That have run out. */
    uint64_t defers_until; /* To heirs. Zero until it has first left a free mutex to one. */

    /* Its last timed sleep lasted a whole period, and began with the word FENCED and this count. */
    bool has_watched;
    uint16_t releases;
};

enum od_outcome {
    OD_ACQUIRED,
    OD_TIMED_OUT,
    OD_STARTS_AGAIN /* As a newcomer: it has been deposed, or called from the overflow. */
};

/* Waits with an event that is QUEUED or heir. It ends up on no list, or abandoned. */
enum od_outcome od_waiter_wait(struct od_waiter *waiter);

#endif
