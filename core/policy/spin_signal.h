/* How a condvar waiter waits: awake, asleep with a timer, or dormant. */
#ifndef ONDECK_CORE_POLICY_SPIN_SIGNAL_H
#define ONDECK_CORE_POLICY_SPIN_SIGNAL_H

#include "core/platform/clock.h"
#include "core/thread/event.h"

/* Returns once the event has been signalled, or when it is better to park. */
void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline);

/* Whether to park with a timer at first, which lets a signaller morph it for no system call. */
bool od_stays_alert(struct od_event *event);

/* After each wait that parked, with the time at which the wait ended. */
void od_note_wait(struct od_event *event, uint64_t now);

/* A morphed waiter was left asleep until its timer, behind a thread that did not run. */
void od_note_neglect(struct od_event *event);

#endif
