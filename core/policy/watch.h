/*
 * How far a waiter trusts a thread that may not be running. Whoever waits on a choice that was made
 * in user space keeps a timer; a sleep with no timer is ended by the kernel's choice.
 */
#ifndef ONDECK_CORE_POLICY_WATCH_H
#define ONDECK_CORE_POLICY_WATCH_H

#include "core/platform/clock.h"

/*
 * The timer. It is the longest delay that a thread which is not running can cause, and no shorter
 * than the usual tick of the kernel, before which a timer is dear to set.
 */
#define OD_WATCH_PERIOD (4 * OD_MILLISECOND)

/* How long a waiter leaves a free mutex to the thread that was woken for it. */
#define OD_GRACE (2 * OD_MILLISECOND)

/* How long a signal is left to a waiter that may be asleep until its timer. */
#define OD_SIGNAL_PATIENCE (OD_WATCH_PERIOD + OD_GRACE)

enum {
    /* While a mutex may be free, this many of its waiters are watching, so eight may be frozen. */
    OD_WATCHERS = 9,

    /* A newcomer joins a queue that is shorter than this. So the timers do not grow in number. */
    OD_QUEUE_LIMIT = OD_WATCHERS + 2,

    /* For a word that changes within a few cache misses, as a wait set's lock does. */
    OD_LOOKS_BEFORE_SLEEP = 50
};

/*
 * The timer of a thread that relies on the watchers, in case they are all frozen. It grows so fast
 * that a long wait costs no more wakeups than a short one, near enough.
 */
static inline uint64_t od_backstop(unsigned run_out)
{
    return 2 * OD_WATCH_PERIOD << 3 * od_min(run_out + 1, 8);
}

#endif
