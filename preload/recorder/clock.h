/*
 * A clock for durations, made from the cycle counter, which is read in a third of the time that
 * CLOCK_MONOTONIC takes. It runs within a thousandth of that one, so no file shows its readings.
 */
#ifndef ONDECK_PRELOAD_RECORDER_CLOCK_H
#define ONDECK_PRELOAD_RECORDER_CLOCK_H

#include "core/platform/clock.h"
#include "core/platform/cpu.h"

extern OD_HIDDEN uint64_t od_ns_per_tick; /* With 32 bits of fraction. */

static inline uint64_t od_ticks(void)
{
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    uint64_t ticks;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
#endif
}

static inline uint64_t od_quick_ns(void)
{
    return (uint64_t)((unsigned __int128)od_ticks() * od_ns_per_tick >> 32);
}

/* The counter's rate is measured between these two. */
void od_calibration_begin(void);
void od_calibration_end(void);

#endif
