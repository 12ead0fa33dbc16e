/* The condvar's operations. All need od_thread_is_current(). */
#ifndef ONDECK_CORE_COND_COND_H
#define ONDECK_CORE_COND_COND_H

#include "core/cond/wait_set.h"
#include "core/mutex/lock_word.h"
#include "core/platform/clock.h"
#include "core/platform/futex.h"

/* A wait is begin, spin, park unless the spin won, and then end or cancel. */
struct od_wait {
    struct od_cond *cond;
    struct od_mutex *mutex; /* NULL if the caller releases and retakes a lock of its own. */
    const struct od_deadline *deadline;
    void *note; /* For the signaller's listener, which is not told of a NULL one. */
    struct od_event *event;
    bool contended; /* Set by the end: retaking the mutex counted as a contended acquisition. */
};

/* Joins the wait set, and then releases the mutex. */
void od_wait_begin(struct od_wait *wait);

/* True if there is no need to park. */
bool od_wait_spin(struct od_wait *wait);

/* The thread may be unwound from inside sleep, and from nowhere else. */
void od_wait_park(struct od_wait *wait, od_sleep_fn *sleep);

/* Retakes the mutex. False if the wait timed out. */
bool od_wait_end(struct od_wait *wait);

/* The same for a thread that will not act on a signal: if it has had one, it passes it on. */
void od_wait_cancel(struct od_wait *wait);

/* Is given a waiter's note before that waiter can return, and whether it is to be morphed. */
typedef void od_listener_fn(void *note, bool morphed);

/* Signals the oldest waiter, or all. False if there was none. The listener may be NULL. */
bool od_cond_notify(struct od_cond *cond, bool all, od_listener_fn *listener);

#endif
