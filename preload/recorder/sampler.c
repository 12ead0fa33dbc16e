#include "preload/recorder/sampler.h"

#include "core/platform/clock.h"
#include "preload/recorder/index.h"

enum {
    WINDOW_SAMPLES = 128,
    STEADY_BITS = 6
};

#define PERIOD_NS OD_MILLISECOND

/* A fixed quantum could fall in step with a loop, and always hit the same part of it. */
static void set_quantum(struct od_sampler *sampler, uint64_t quantum, uint64_t now)
{
    uint64_t low_bits = UINT64_MAX >> __builtin_clzll(quantum | 1) >> STEADY_BITS;
    atomic_store(&sampler->quantum_ns, quantum ^ (od_mix(quantum, now) & low_bits));
}

void od_sampler_took(struct od_sampler *sampler, uint64_t charged_ns, uint64_t now)
{
    uint64_t samples = atomic_fetch_add(&sampler->window_samples, 1) + 1;
    uint64_t charged = atomic_fetch_add(&sampler->window_charged_ns, charged_ns) + charged_ns;
    uint64_t elapsed = od_elapsed(atomic_load(&sampler->window_start_ns), now) + 1;
    uint64_t quantum = atomic_load(&sampler->quantum_ns);
    if (samples < WINDOW_SAMPLES && elapsed < WINDOW_SAMPLES * PERIOD_NS) {
        if (quantum)
            set_quantum(sampler, quantum, now);
        return;
    }
    if (samples < WINDOW_SAMPLES / 4)
        quantum = 0;
    else if (quantum || samples >= WINDOW_SAMPLES)
        quantum = charged * PERIOD_NS / elapsed;
    set_quantum(sampler, quantum, now);
    atomic_store(&sampler->window_start_ns, now);
    atomic_store(&sampler->window_samples, 0);
    atomic_store(&sampler->window_charged_ns, 0);
}

void od_sampler_review(struct od_sampler *sampler, uint64_t now)
{
    if (od_sampler_is_dense(sampler) &&
        od_elapsed(atomic_load(&sampler->window_start_ns), now) > 2 * PERIOD_NS * WINDOW_SAMPLES)
        od_sampler_took(sampler, 0, now);
}
