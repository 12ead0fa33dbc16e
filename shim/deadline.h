/* A timed call's arguments, and their meaning to the core. */
#ifndef ONDECK_SHIM_DEADLINE_H
#define ONDECK_SHIM_DEADLINE_H

#include <stdbool.h>

#include "core/platform/clock.h"

/* In place of a clock, for the calls that name none. No valid clock has this value. */
#define OD_DEFAULT_CLOCK INT32_MAX

static inline bool od_clock_is_valid(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool od_time_is_valid(const struct timespec *time)
{
    return time->tv_nsec >= 0 && time->tv_nsec < (long)OD_SECOND;
}

/* Times before the epoch have passed, and those beyond the kernel's range never will. */
static inline struct od_deadline od_deadline_at(clockid_t clock, const struct timespec *time)
{
    if (time->tv_sec < 0)
        return (struct od_deadline){clock, 0};
    uint64_t seconds = od_min((uint64_t)time->tv_sec, INT64_MAX / OD_SECOND);
    return (struct od_deadline){clock, seconds * OD_SECOND + (uint64_t)time->tv_nsec};
}

#endif
