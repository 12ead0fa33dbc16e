#include "core/policy/machine.h"

#include "core/platform/clock.h"
#include "core/thread/thread.h"

/* A running median, in nanoseconds: it moves by a share of itself towards each sample. */
struct estimate {
    uint32_t least, first, most;
    uint32_t share;
};

static const struct estimate wakeups = {2000, 8000, 20000, 32};
static const struct estimate misses = {40, 250, 500, 8};

enum {
    /* The time of a wakeup is a line that every thread reads, so a thread seldom writes it. */
    WAKEUPS_PER_SAMPLE = 16,

    /* Timing a miss delays the look that it is part of. */
    MISSES_PER_SAMPLE = 4,

    /* The sleeper and the waker each spend about as long in the kernel. */
    WAKEUPS_PER_PARK = 2
};

static struct {
    _Alignas(128) _Atomic uint32_t ns;
} wakeup;

static uint32_t value_of(const struct estimate *estimate, uint32_t ns)
{
    return ns ? ns : estimate->first;
}

static uint32_t moved(const struct estimate *estimate, uint32_t ns, uint64_t sample)
{
    uint32_t step = ns / estimate->share;
    return (uint32_t)(sample > ns ? od_min(ns + step, estimate->most)
                                  : od_max(ns - step, estimate->least));
}

uint64_t od_park_cost(void)
{
    uint32_t ns = value_of(&wakeups, atomic_load_explicit(&wakeup.ns, memory_order_relaxed));
    if (od_self.wakeup_ns && ++od_self.wakeups % WAKEUPS_PER_SAMPLE == 0)
        atomic_store_explicit(&wakeup.ns, moved(&wakeups, ns, od_self.wakeup_ns),
                              memory_order_relaxed);
    od_self.wakeup_ns = 0;
    return WAKEUPS_PER_PARK * (uint64_t)ns;
}

uint64_t od_miss_cost(void)
{
    return value_of(&misses, od_self.miss_ns);
}

void od_note_miss(uint64_t began)
{
    if (++od_self.misses % MISSES_PER_SAMPLE)
        return;
    uint64_t ended = od_now(), clock_ns = od_now() - ended;
    od_self.miss_ns = moved(&misses, (uint32_t)od_miss_cost(), od_elapsed(began + clock_ns, ended));
}
