/* How a profiler watches mutexes and condvars on the core. While it does, no call is inline. */
#ifndef ONDECK_SHIM_OBSERVER_H
#define ONDECK_SHIM_OBSERVER_H

#include "core/cond.h"

/* Room for the observer's notes on one wait, on the stack of the thread that waits. */
struct od_watch {
    uint64_t room[10];
};

/*
 * The caller is the program's return address. Only the outermost level of a recursive mutex is
 * reported. No member may change errno, block for long, or be a cancellation point.
 */
struct od_observer {
    /* Around a contended lock. After a success, `acquired` follows. */
    void (*blocked)(struct od_watch *watch, struct od_mutex *mutex, void *caller, bool timed);
    void (*unblocked)(struct od_watch *watch, bool timed_out);

    void (*acquired)(struct od_mutex *mutex, void *caller);

    /* What the first returns, unless zero, is given to the second. The mutex may be gone by then.
     */
    uint64_t (*releasing)(struct od_mutex *mutex, void *caller);
    void (*released)(uint64_t ticket, void *caller);

    /*
     * A condvar wait is: waiting, releasing, released, resting, woke, waited and acquired. A
     * signaller calls `notified` with the watch at any time between waiting and waited, and the
     * condvar may be gone from then on. The mutex is NULL, and is not reported, if it is glibc's or
     * stays held.
     */
    void (*waiting)(struct od_watch *watch, const struct od_wait *wait, void *caller);
    void (*resting)(struct od_watch *watch);
    od_listener_fn *notified;
    void (*woke)(struct od_watch *watch);
    void (*waited)(struct od_watch *watch, bool contended, bool timed_out);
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
