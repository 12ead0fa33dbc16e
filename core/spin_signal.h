/* Policy: how long a condvar waiter stays awake in the hope of a prompt signal. */
#ifndef ONDECK_CORE_SPIN_SIGNAL_H
#define ONDECK_CORE_SPIN_SIGNAL_H

#include "core/clock.h"
#include "core/event.h"

/* Returns once the event has been signalled, or when it is better to park. */
void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline);

#endif
