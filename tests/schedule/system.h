/* Stands in for core/platform/clock.c and core/platform/futex.c. */
#ifndef ONDECK_TESTS_SCHEDULE_SYSTEM_H
#define ONDECK_TESTS_SCHEDULE_SYSTEM_H

#include "core/platform/futex.h"

/* The two halves of od_futex_wait. No other thread runs between them. */
void system_enter_kernel(void);
od_sleep_fn system_futex_wait;

#endif
