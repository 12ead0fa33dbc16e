/* How a profiler watches mutexes and condvars on the core. While it does, no call is inline. */
#ifndef ONDECK_SHIM_OBSERVER_H
#define ONDECK_SHIM_OBSERVER_H

#include "core/cond.h"

/*
 * Every member is called, in the thread concerned. The caller is the program's return address.
 * Only the outermost level of a recursive mutex is reported.
 */
struct od_observer {
    void (*blocked)(struct od_mutex *mutex, void *caller);
    void (*timed_out)(struct od_mutex *mutex, void *caller);
    void (*acquired)(struct od_mutex *mutex, void *caller, bool was_blocked);

    /* What the first returns is given to the second, by when the mutex may be gone. */
    void *(*releasing)(struct od_mutex *mutex, void *caller);
    void (*released)(void *note, void *caller);

    /*
     * A condvar wait is waiting, releasing, released, notified (in the signaller, if there is
     * one), waited and acquired. The mutex is NULL, and is not reported, if it is glibc's or stays
     * held. The condvar may be gone once notified.
     */
    void *(*waiting)(struct od_cond *cond, struct od_mutex *mutex, void *caller);
    od_listener_fn *notified;
    void (*waited)(void *note, struct od_mutex *mutex, void *caller);
};

extern OD_HIDDEN const struct od_observer *_Atomic od_installed_observer;

static inline const struct od_observer *od_observer(void)
{
    return atomic_load_explicit(&od_installed_observer, memory_order_acquire);
}

/* Whether the counts that would cost the fast path something are wanted. */
static inline bool od_is_collecting(void)
{
    return od_process_stamp() & OD_DIVERTED;
}

/* Starts collecting, and observing too unless the observer is NULL. */
void od_collect(const struct od_observer *observer);

#endif
