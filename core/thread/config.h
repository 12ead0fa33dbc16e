/* Settings, most of them a user's. No invariant depends on them, so they may change any time. */
#ifndef ONDECK_CORE_THREAD_CONFIG_H
#define ONDECK_CORE_THREAD_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "core/platform/clock.h"

/* In the order of HotSpot's QMode. */
enum od_discipline {
    OD_LIFO,
    OD_FIFO,
    OD_NEWEST,
    OD_APPEND,
    OD_PREPEND,
    OD_DISCIPLINE_COUNT
};

struct od_config {
    enum od_discipline discipline;
    uint64_t spin_ns;     /* The longest spin; zero for none. */
    uint64_t fairness_ns; /* How long an heir may lose before a direct handoff, or OD_NEVER. */
    bool one_processor;   /* Nobody can release a lock while this process spins. */
};

#define OD_CONFIG_DEFAULT                                                                          \
    {                                                                                              \
        .discipline = OD_FIFO, .spin_ns = 50000, .fairness_ns = 500000                             \
    }

extern struct od_config od_config;

#endif
