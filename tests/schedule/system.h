/* Stands in for core/platform/clock.c and core/platform/futex.c. */
#ifndef ONDECK_TESTS_SCHEDULE_SYSTEM_H
#define ONDECK_TESTS_SCHEDULE_SYSTEM_H

#include "core/platform/futex.h"

/* The two halves of od_futex_block. No other thread runs between them. */
void system_enter_kernel(void);
enum od_sleep_end system_futex_block(void *address, uint32_t expected,
                                     const struct od_timeout *timeout);

#endif
