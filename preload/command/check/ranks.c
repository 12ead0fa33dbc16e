#include "preload/command/check/ranks.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

struct knot {
    uint32_t below; /* The highest rank that leads to it. */
    uint32_t size;
    bool has_class;
};

static int by_rank(const void *left, const void *right)
{
    const struct rank *a = left, *b = right;
    return a->rank != b->rank ? ORDER(a->rank, b->rank) : strcmp(a->class, b->class);
}

static int sources_first(const void *left, const void *right, void *context)
{
    const uint32_t *components = context;
    return ORDER(components[((const struct arc *)right)->from],
                 components[((const struct arc *)left)->from]);
}

/* Gives each lock that was ever nested a group; the rest have group zero. */
static uint32_t *group_locks(struct names *names)
{
    const struct graph *graph = names->graph;
    uint32_t *groups = must(calloc(graph->lock_count, sizeof *groups));
    for (const struct event *taken = graph->events; taken < graph->events + graph->event_count;
         taken++) {
        if (taken->step.role != OD_REC_TAKEN)
            continue;
        for (const struct event *event = taken; event->lock;
             event = &graph->events[event->step.parent])
            if (!groups[event->lock])
                groups[event->lock] =
                    number_for(names, must(strdup(name_of_lock(names, event->lock)->class)));
    }
    return groups;
}

static void climb(struct knot *knots, struct arcs *arcs, uint32_t *components)
{
    if (arcs->count)
        qsort_r(arcs->items, arcs->count, sizeof *arcs->items, sources_first, components);
    for (size_t i = 0; i < arcs->count; i++) {
        const struct knot *from = &knots[components[arcs->items[i].from]];
        struct knot *to = &knots[components[arcs->items[i].to]];
        if (from != to && to->below < from->below + from->has_class)
            to->below = from->below + from->has_class;
    }
}

struct rank *rank_classes(struct names *names, size_t *count)
{
    const struct graph *graph = names->graph;
    uint32_t *groups = group_locks(names);
    size_t group_count = names->word_count + 1, vertices = graph->event_count + group_count;
    struct arcs arcs = graph_arcs(graph, groups, false);
    uint32_t *components = find_components(&arcs, vertices);
    struct knot *knots = must(calloc(vertices + 1, sizeof *knots));
    struct rank *ranks = must(calloc(group_count, sizeof *ranks));
    for (size_t vertex = 0; vertex < vertices; vertex++) {
        knots[components[vertex]].size++;
        knots[components[vertex]].has_class |= vertex > graph->event_count;
    }
    climb(knots, &arcs, components);
    for (uint32_t lock = 1; lock < graph->lock_count; lock++) {
        const struct knot *knot = &knots[components[graph->event_count + groups[lock]]];
        struct rank *rank = &ranks[groups[lock]];
        if (groups[lock])
            *rank = (struct rank){name_of_lock(names, lock)->class, knot->below + 1,
                                  rank->locks + 1, knot->size > 1};
    }
    *count = 0;
    for (size_t group = 1; group < group_count; group++)
        if (ranks[group].locks)
            ranks[(*count)++] = ranks[group];
    qsort(ranks, *count, sizeof *ranks, by_rank);
    free(knots);
    free(components);
    free(arcs.items);
    free(groups);
    return ranks;
}
