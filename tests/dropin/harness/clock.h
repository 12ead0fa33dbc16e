#ifndef ONDECK_TESTS_DROPIN_HARNESS_CLOCK_H
#define ONDECK_TESTS_DROPIN_HARNESS_CLOCK_H

#include <errno.h>
#include <stdint.h>
#include <time.h>

#define US 1000LL
#define MS 1000000LL
#define SECOND 1000000000LL
#define HOUR (3600 * SECOND)

static inline int64_t ns_of(struct timespec time)
{
    return time.tv_sec * SECOND + time.tv_nsec;
}

static inline struct timespec timespec_of(int64_t ns)
{
    struct timespec time = {ns / SECOND, ns % SECOND};
    return time;
}

static inline int64_t now_on(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return ns_of(time);
}

static inline int64_t now(void)
{
    return now_on(CLOCK_MONOTONIC);
}

static inline struct timespec after(clockid_t clock, int64_t ns)
{
    return timespec_of(now_on(clock) + ns);
}

static inline void sleep_for(int64_t ns)
{
    struct timespec end = after(CLOCK_MONOTONIC, ns);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
        continue;
}

static inline void spin_for(int64_t ns)
{
    for (int64_t end = now() + ns; now() < end;)
        continue;
}

#endif
