/* How a profiler watches mutexes and condvars on the core. While it does, no call is inline. */
#ifndef ONDECK_SHIM_OBSERVER_H
#define ONDECK_SHIM_OBSERVER_H

#include <stddef.h>

#include "core/cond/cond.h"
#include "shim/held.h"

/* A build with this set to 0 is the baseline for what observing costs when it is off. */
#ifndef OD_OBSERVABLE
#define OD_OBSERVABLE 1
#endif

/* In a mutex's tag, of which the rest is the observer's: it wants `acquired` and `releasing`. */
#define OD_TAG_WATCHED (UINT32_C(1) << 30)

/* Room for the observer's notes on one wait, on the stack of the thread that waits. */
struct od_watch {
    uint64_t room[14];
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
    uint64_t (*releasing)(struct od_mutex *mutex);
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
    return OD_OBSERVABLE ? atomic_load_explicit(&od_installed_observer, memory_order_acquire)
                         : NULL;
}

static inline bool od_is_watched(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->tag, memory_order_relaxed) & OD_TAG_WATCHED;
}

/* Comes before the owner is cleared. Returns the ticket for `released`. */
static inline uint64_t od_observe_release(const struct od_observer *observer,
                                          struct od_mutex *mutex)
{
    od_held_remove((uint32_t)atomic_load_explicit(&mutex->owner, memory_order_relaxed), mutex);
    return od_is_watched(mutex) ? observer->releasing(mutex) : 0;
}

/* Whether the counts that would cost the fast path something are wanted. */
static inline bool od_is_collecting(void)
{
    return OD_OBSERVABLE && (od_process_stamp() & OD_DIVERTED);
}

/* Starts collecting, and observing too unless the observer is NULL. */
void od_collect(const struct od_observer *observer);

#endif
