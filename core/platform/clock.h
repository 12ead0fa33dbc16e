/* Time, in nanoseconds, from a source that no other preload wraps. */
#ifndef ONDECK_CORE_PLATFORM_CLOCK_H
#define ONDECK_CORE_PLATFORM_CLOCK_H

#include <stdint.h>
#include <time.h>

#define OD_MICROSECOND UINT64_C(1000)
#define OD_MILLISECOND UINT64_C(1000000)
#define OD_SECOND UINT64_C(1000000000)
#define OD_NEVER UINT64_MAX

typedef int od_clock_fn(clockid_t clock, struct timespec *time);

/* Until this is called, reading a clock is a system call. */
void od_clock_use(od_clock_fn *source);

uint64_t od_clock_read(clockid_t clock);

static inline uint64_t od_now(void)
{
    return od_clock_read(CLOCK_MONOTONIC);
}

/* Zero if the earlier time, read by another thread, is in fact the later. */
static inline uint64_t od_elapsed(uint64_t earlier, uint64_t later)
{
    return later > earlier ? later - earlier : 0;
}

static inline struct timespec od_timespec(uint64_t ns)
{
    return (struct timespec){(time_t)(ns / OD_SECOND), (long)(ns % OD_SECOND)};
}

/* Passed by pointer, with NULL for none. */
struct od_deadline {
    clockid_t clock; /* CLOCK_MONOTONIC or CLOCK_REALTIME. */
    uint64_t ns;
};

/* Zero once it has passed. */
static inline uint64_t od_time_left(const struct od_deadline *deadline)
{
    return deadline ? od_elapsed(od_clock_read(deadline->clock), deadline->ns) : UINT64_MAX;
}

static inline uint64_t od_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t od_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

#endif
