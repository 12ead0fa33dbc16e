/* Finds the shortest cycle through an edge. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_PATHS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_PATHS_H

#include "preload/command/check/judge.h"

enum strictness {
    REAL_ONLY,
    REAL_OR_SUPPRESSED,
    ANY_CYCLE
};

struct finder {
    struct judge judge;
    struct stop *stops;
    uint32_t *queue;
    uint32_t search;
    /* Components, among the orders that can make a thread wait, and each one's only thread. */
    uint32_t *components;
    uint64_t *threads;
};

struct finder finder_new(const struct graph *graph);
void finder_free(struct finder *finder);

/* The edge comes first in each result, which is to be freed. Its length is zero if there is none.
 */
struct path find_pair(struct finder *finder, const struct edge *edge, enum strictness strictness);
struct path find_cycle(struct finder *finder, const struct edge *edge, enum strictness strictness);

#endif
