/* What each thing costs on the simulated machine. */
#ifndef ONDECK_TESTS_SIMULATE_COSTS_H
#define ONDECK_TESTS_SIMULATE_COSTS_H

#include <stdint.h>

/* Virtual time is in picoseconds. */
#define NS UINT64_C(1000)

/* In nanoseconds. docs/many-cores.md says which were measured. */
#define COSTS(X)                                                                                   \
    X(hit, 0.3)                                                                                    \
    X(atomic, 2.9)                                                                                 \
    X(near, 25)                                                                                    \
    X(far, 115)                                                                                    \
    X(remote, 230)                                                                                 \
    X(pause, 28)                                                                                   \
    X(clock, 29)                                                                                   \
    X(syscall, 520)                                                                                \
    X(yield, 920)                                                                                  \
    X(enqueue, 1000)                                                                               \
    X(interrupt, 2000)                                                                             \
    X(wakeup, 6500)                                                                                \
    X(context, 1150)                                                                               \
    X(timer, 350)                                                                                  \
    X(slice, 4000000)

extern struct costs {
#define X(name, ns) uint64_t name;
    COSTS(X)
#undef X
} cost;

#endif
