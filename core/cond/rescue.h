/*
 * Getting a signal past a waiter that does not act on it. The condvar may be gone, so its waiters
 * are found among the immortal events, and what they get is a spurious return.
 */
#ifndef ONDECK_CORE_COND_RESCUE_H
#define ONDECK_CORE_COND_RESCUE_H

#include "core/cond/wait_set.h"

/* Ends the wait of every waiter, or only of enough that one of them was surely asleep. */
void od_nudge_waiters(const struct od_cond *cond, bool all);

/*
 * For a waiter that doubts. Nudges it if a signal that may have passed it has been left for the
 * given time. Otherwise returns how long it must doubt on, which may be zero. The signal stays for
 * the other doubters to find, since this one may be frozen next, or needed for another.
 */
uint64_t od_review_signals(struct od_event *doubter, uint64_t patience_ns);

#endif
