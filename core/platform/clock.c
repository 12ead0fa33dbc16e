#include "core/platform/clock.h"

#include <stdatomic.h>

#include "core/platform/syscall.h"

static int ask_kernel(clockid_t clock, struct timespec *time)
{
    return (int)od_syscall(SYS_clock_gettime, clock, (long)time, 0, 0, 0, 0);
}

static od_clock_fn *_Atomic clock_source = ask_kernel;

void od_clock_use(od_clock_fn *source)
{
    atomic_store_explicit(&clock_source, source, memory_order_relaxed);
}

uint64_t od_clock_read(clockid_t clock)
{
    struct timespec time = {0};
    od_clock_fn *source = atomic_load_explicit(&clock_source, memory_order_relaxed);
    source(clock, &time);
    return (uint64_t)time.tv_sec * OD_SECOND + (uint64_t)time.tv_nsec;
}
