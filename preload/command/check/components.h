/* The strongly connected components of any directed graph. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_COMPONENTS_H
#define ONDECK_PRELOAD_COMMAND_CHECK_COMPONENTS_H

#include <stddef.h>
#include <stdint.h>

struct arc {
    uint32_t from, to;
};

struct arcs {
    struct arc *items;
    size_t count;
};

void arcs_add(struct arcs *arcs, uint32_t from, uint32_t to);

/* Each vertex's component, from 1, to be freed. No arc leads to a higher one. */
uint32_t *find_components(const struct arcs *arcs, size_t vertex_count);

#endif
