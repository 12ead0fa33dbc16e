#include "tests/bench/workloads/work.h"

double work_steps_per_ns(void)
{
    enum {
        STEPS = 200000,
        TRIES = 100
    };
    /* Interruptions only ever add time, so the fastest try is the true one. */
    uint64_t fastest = UINT64_MAX;
    for (int i = 0; i < TRIES; i++) {
        uint64_t start = now_ns();
        work(start, STEPS);
        uint64_t took = now_ns() - start;
        fastest = took < fastest ? took : fastest;
    }
    return STEPS / (double)fastest;
}
