/* Makes the sleep of a wait on the core a cancellation point. */
#ifndef ONDECK_SHIM_CANCEL_H
#define ONDECK_SHIM_CANCEL_H

#include "core/cond.h"

/* Returns when the wait can end. If the thread is cancelled, it calls cancelled and unwinds. */
void od_await(struct od_wait *wait, void (*cancelled)(void *), void *argument);

#endif
