/* The order that was learnt, by class. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_RANKS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_RANKS_H

#include "preload/command/check/names.h"

/* No lock was waited for while one of a higher rank was held. */
struct rank {
    const char *class;
    uint32_t rank; /* From 1. */
    size_t locks;
    bool
        is_tangled; /* Its locks nest in each other, or both ways with another class of its rank. */
};

/* Lowest first; to be freed. */
struct rank *rank_classes(struct names *names, size_t *count);

#endif
