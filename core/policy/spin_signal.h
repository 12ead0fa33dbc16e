/* Policy: how long a condvar waiter stays awake in the hope of a prompt signal. */
#ifndef ONDECK_CORE_POLICY_SPIN_SIGNAL_H
#define ONDECK_CORE_POLICY_SPIN_SIGNAL_H

#include "core/platform/clock.h"
#include "core/thread/event.h"

/* Returns once the event has been signalled, or when it is better to park. */
void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline);

#endif
