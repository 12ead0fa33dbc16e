/* What keeps recording cheap on each processor. */
#ifndef ONDECK_PRELOAD_RECORDER_CPU_H
#define ONDECK_PRELOAD_RECORDER_CPU_H

#include <stdint.h>

#include "core/platform/cpu.h"

#ifdef __x86_64__

static inline uint64_t od_ticks(void)
{
    return __builtin_ia32_rdtsc();
}

/* The counter runs at a gigahertz or more. */
static inline uint64_t od_ns_at_most(uint64_t ticks)
{
    return ticks;
}

#else

static inline uint64_t od_ticks(void)
{
    uint64_t ticks;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
}

/* The counter runs at 16 MHz or more. */
static inline uint64_t od_ns_at_most(uint64_t ticks)
{
    return (ticks + 1) * 64;
}

#endif

#endif
