/* Tarjan's algorithm, with a stack of its own, since a path may be as long as the graph. */
#include "preload/command/check/components.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"

struct visit {
    size_t next_arc; /* One more than its index; zero when there are no more. */
    uint32_t order;  /* From 1, once it has been reached. */
    uint32_t lowest;
    uint32_t reached_from;
    uint32_t below; /* On the stack of vertices that have no component yet. */
};

struct walk {
    const struct arcs *arcs;
    size_t *following; /* For each arc, the next from its vertex. */
    struct visit *visits;
    uint32_t *components;
    uint32_t reached, top, component_count;
};

void arcs_add(struct arcs *arcs, uint32_t from, uint32_t to)
{
    ARRAY_APPEND(arcs->items, arcs->count, ((struct arc){from, to}));
}

static uint32_t reach(struct walk *walk, uint32_t vertex, uint32_t from)
{
    struct visit *visit = &walk->visits[vertex];
    visit->order = visit->lowest = ++walk->reached;
    visit->reached_from = from;
    visit->below = walk->top;
    return walk->top = vertex;
}

static void lower(struct visit *visit, uint32_t order)
{
    if (order < visit->lowest)
        visit->lowest = order;
}

static uint32_t retreat(struct walk *walk, uint32_t vertex)
{
    const struct visit *visit = &walk->visits[vertex];
    if (visit->lowest == visit->order)
        for (walk->component_count++; !walk->components[vertex];
             walk->top = walk->visits[walk->top].below)
            walk->components[walk->top] = walk->component_count;
    lower(&walk->visits[visit->reached_from], visit->lowest);
    return visit->reached_from;
}

static void explore(struct walk *walk, uint32_t root)
{
    for (uint32_t vertex = reach(walk, root, root); !walk->components[root];) {
        struct visit *visit = &walk->visits[vertex];
        if (!visit->next_arc) {
            vertex = retreat(walk, vertex);
            continue;
        }
        uint32_t to = walk->arcs->items[visit->next_arc - 1].to;
        visit->next_arc = walk->following[visit->next_arc - 1];
        if (!walk->visits[to].order)
            vertex = reach(walk, to, vertex);
        else if (!walk->components[to])
            lower(visit, walk->visits[to].order);
    }
}

uint32_t *find_components(const struct arcs *arcs, size_t vertex_count)
{
    struct walk walk = {.arcs = arcs,
                        .following = must(calloc(arcs->count + 1, sizeof(size_t))),
                        .visits = must(calloc(vertex_count + 1, sizeof(struct visit))),
                        .components = must(calloc(vertex_count + 1, sizeof(uint32_t)))};
    for (size_t i = 0; i < arcs->count; i++) {
        struct visit *from = &walk.visits[arcs->items[i].from];
        walk.following[i] = from->next_arc;
        from->next_arc = i + 1;
    }
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++)
        if (!walk.visits[vertex].order)
            explore(&walk, vertex);
    free(walk.following);
    free(walk.visits);
    return walk.components;
}
