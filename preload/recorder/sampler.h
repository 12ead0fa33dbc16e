/*
 * Decides which waits, or releases, are worth a stack. Wait gathers in a pot, and the event that
 * brings the pot to a whole quantum is charged with the whole quanta in it. So an event's chance
 * is in proportion to its wait, one of a quantum or more is never missed, and nothing is lost. The
 * quantum is zero, and every event exact, until events come too fast.
 *
 * Threads may race here: that changes how often samples are taken, never what they sum to.
 */
#ifndef ONDECK_PRELOAD_RECORDER_SAMPLER_H
#define ONDECK_PRELOAD_RECORDER_SAMPLER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* All zero is a new sampler. */
struct od_sampler {
    _Alignas(64) _Atomic uint64_t quantum_ns;
    _Atomic uint64_t window_start_ns;
    _Atomic uint64_t window_samples;
    _Atomic uint64_t window_charged_ns;
};

static inline bool od_sampler_is_dense(const struct od_sampler *sampler)
{
    return atomic_load_explicit(&sampler->quantum_ns, memory_order_relaxed) != 0;
}

static inline bool od_sampler_is_due(const struct od_sampler *sampler, uint64_t pot_ns)
{
    return pot_ns >= atomic_load_explicit(&sampler->quantum_ns, memory_order_relaxed);
}

/* How much of the pot to charge now; zero for no sample. */
static inline uint64_t od_sampler_share(const struct od_sampler *sampler, uint64_t pot_ns)
{
    uint64_t quantum = atomic_load_explicit(&sampler->quantum_ns, memory_order_relaxed);
    if (pot_ns < quantum)
        return 0;
    return quantum ? pot_ns - pot_ns % quantum : pot_ns;
}

/* Ends sampling if samples have stopped coming, as the events may have become few and short. */
void od_sampler_review(struct od_sampler *sampler, uint64_t now);

/* Notes a sample, and steers toward a thousand a second. */
void od_sampler_took(struct od_sampler *sampler, uint64_t charged_ns, uint64_t now);

#endif
