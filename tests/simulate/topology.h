/* Eight cores share a cache, and 64 a socket. */
#ifndef ONDECK_TESTS_SIMULATE_TOPOLOGY_H
#define ONDECK_TESTS_SIMULATE_TOPOLOGY_H

#include "tests/simulate/costs.h"

enum {
    CLUSTER_CORES = 8,
    SOCKET_CORES = 64,
    MOST_CORES = 128
};

typedef unsigned __int128 core_set;

static inline core_set only_core(int core)
{
    return (core_set)1 << core;
}

/* The core's cluster or socket, by its size. */
static inline core_set cores_around(int core, int size)
{
    return (only_core(size) - 1) << (core / size * size);
}

/* The set must not be empty. */
static inline int nearest_core(int core, core_set cores)
{
    if (cores & only_core(core))
        return core;
    for (int size = CLUSTER_CORES; size <= SOCKET_CORES; size *= SOCKET_CORES / CLUSTER_CORES)
        if (cores & cores_around(core, size))
            cores &= cores_around(core, size);
    return (uint64_t)cores ? __builtin_ctzll((uint64_t)cores)
                           : 64 + __builtin_ctzll((uint64_t)(cores >> 64));
}

/* To the farthest of the others. */
static inline uint64_t transfer_cost(int core, core_set others)
{
    if (others & ~cores_around(core, SOCKET_CORES))
        return cost.remote;
    return others & ~cores_around(core, CLUSTER_CORES) ? cost.far : cost.near;
}

#endif
