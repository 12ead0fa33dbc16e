/* An event's one-permit semaphore. An early unpark is remembered; a park may end for no reason. */
#ifndef ONDECK_CORE_THREAD_PARK_H
#define ONDECK_CORE_THREAD_PARK_H

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/thread/event.h"

/* A queued thread's longest park, so that a thread frozen while it owes a wakeup strands nobody. */
#define OD_TICK OD_SECOND

/* Ends at the deadline or after timer_ns, which may be OD_NEVER. True if it slept until either. */
bool od_park(struct od_event *event, uint64_t timer_ns, const struct od_deadline *deadline,
             od_sleep_fn *sleep);

void od_unpark(struct od_event *event);

/* From now on, a thread calls this before each park. */
void od_park_report_pulse(void (*pulse)(void));

/* A hint: the answer may be stale at once. */
bool od_is_parked(struct od_event *event);

#endif
