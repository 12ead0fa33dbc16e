#include "preload/command/check/graph.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"

enum {
    MAX_SIGHTINGS = 1 << 22
};

uint32_t graph_add(struct graph *graph, struct event event)
{
    ARRAY_APPEND(graph->events, graph->event_count, event);
    return (uint32_t)graph->event_count - 1;
}

void graph_start(struct graph *graph, const struct recording_set *set)
{
    *graph = (struct graph){.set = set};
    graph_add(graph, (struct event){0});
    for (uint32_t file = 0; file < set->file_count; file++) {
        const struct steps *steps = &set->files[file].steps;
        uint32_t base = (uint32_t)graph->event_count - 1;
        for (uint32_t id = 1; id < steps->count; id++) {
            struct event event = {.step = steps->items[id], .file = file};
            event.step.parent += event.step.parent ? base : 0;
            graph_add(graph, event);
        }
    }
}

int compare_identities(struct identity a, struct identity b)
{
    return a.file != b.file ? ORDER(a.file, b.file) : ORDER(a.address, b.address);
}

static int compare_events(const struct event *a, const struct event *b)
{
    return compare_identities(identity_of(a->file, a->step.address, a->step.tag, a->step.use),
                              identity_of(b->file, b->step.address, b->step.tag, b->step.use));
}

static int by_identity(const void *left, const void *right, void *context)
{
    const struct event *events = context;
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    int order = compare_events(&events[a], &events[b]);
    return order ? order : ORDER(a, b);
}

static void identify_locks(struct graph *graph)
{
    uint32_t *ids = must(calloc(graph->event_count, sizeof *ids)), lock = 0;
    size_t count = 0;
    for (uint32_t id = 1; id < graph->event_count; id++)
        if (graph->events[id].step.role)
            ids[count++] = id;
    qsort_r(ids, count, sizeof *ids, by_identity, graph->events);
    ARRAY_APPEND(graph->locks, graph->lock_count, (struct vertex){0});
    for (size_t i = 0; i < count; i++) {
        struct event *event = &graph->events[ids[i]];
        if (lock && compare_events(first_of(graph, lock), event) != 0)
            lock = 0;
        bool ends = event->step.role == OD_REC_ENDED;
        if (lock && (ends || first_of(graph, lock)->step.tag != event->step.tag)) {
            graph->locks[lock].ended = ids[i];
            lock = 0;
        }
        if (!lock && !ends) {
            lock = (uint32_t)graph->lock_count;
            ARRAY_APPEND(graph->locks, graph->lock_count, (struct vertex){.first = ids[i]});
        }
        event->lock = lock;
    }
    free(ids);
}

struct arcs graph_arcs(const struct graph *graph, const uint32_t *groups, bool with_tries)
{
    struct arcs arcs = {0};
    for (uint32_t id = 1; id < graph->event_count; id++) {
        const struct event *event = &graph->events[id];
        if (event->step.role != OD_REC_HELD && event->step.role != OD_REC_TAKEN)
            continue;
        uint32_t group =
            (uint32_t)graph->event_count + (groups ? groups[event->lock] : event->lock);
        arcs_add(&arcs, group, id);
        if (!event->step.parent)
            continue;
        arcs_add(&arcs, event->step.parent, id);
        if (event->step.role == OD_REC_TAKEN && (with_tries || !(event->step.use & OD_USE_TRY)))
            arcs_add(&arcs, event->step.parent, group);
    }
    return arcs;
}

/* As a rule there are none, however many steps there are. */
static size_t list_sightings_on_cycles(struct graph *graph)
{
    struct arcs arcs = graph_arcs(graph, NULL, true);
    uint32_t *components = find_components(&arcs, graph->event_count + graph->lock_count);
    const uint32_t *of_lock = components + graph->event_count;
    const struct event *events = graph->events;
    size_t count = 0;
    for (uint32_t taken = 1; taken < graph->event_count && !graph->is_cut; taken++) {
        uint32_t lock = events[taken].lock;
        if (events[taken].step.role != OD_REC_TAKEN)
            continue;
        for (uint32_t held = events[taken].step.parent; held && components[held] == of_lock[lock];
             held = events[held].step.parent)
            if (of_lock[events[held].lock] == of_lock[lock] && events[held].lock != lock)
                ARRAY_APPEND(graph->sightings, count, ((struct sighting){held, taken}));
        graph->is_cut = count > MAX_SIGHTINGS;
    }
    free(components);
    free(arcs.items);
    return count;
}

static struct edge edge_of(const struct event *events, const struct sighting *sighting)
{
    const struct event *held = &events[sighting->held], *taken = &events[sighting->taken];
    return (struct edge){.from = held->lock,
                         .to = taken->lock,
                         .manner = (held->step.use & OD_USE_READ ? HELD_FOR_READING : 0U) |
                                   (taken->step.use & OD_USE_READ ? TAKEN_FOR_READING : 0U) |
                                   (taken->step.use & OD_USE_TRY ? TRIED : 0U),
                         .sightings = sighting,
                         .thread = thread_of(taken)};
}

static int compare_edges(const struct edge *a, const struct edge *b)
{
    if (a->from != b->from)
        return ORDER(a->from, b->from);
    return a->to != b->to ? ORDER(a->to, b->to) : ORDER(a->manner, b->manner);
}

static int by_edge(const void *left, const void *right, void *events)
{
    struct edge a = edge_of(events, left), b = edge_of(events, right);
    int order = compare_edges(&a, &b);
    return order ? order : ORDER(a.sightings->taken, b.sightings->taken);
}

void graph_connect(struct graph *graph)
{
    identify_locks(graph);
    size_t count = list_sightings_on_cycles(graph);
    if (count)
        qsort_r(graph->sightings, count, sizeof *graph->sightings, by_edge, graph->events);
    for (size_t i = 0; i < count; i++) {
        struct edge seen = edge_of(graph->events, &graph->sightings[i]);
        if (!i || compare_edges(&graph->edges[graph->edge_count - 1], &seen) != 0)
            ARRAY_APPEND(graph->edges, graph->edge_count, seen);
        struct edge *edge = &graph->edges[graph->edge_count - 1];
        edge->sighting_count++;
        edge->thread = edge->thread == seen.thread ? seen.thread : 0;
        struct vertex *from = &graph->locks[edge->from];
        if (!from->end_edge)
            from->first_edge = (uint32_t)graph->edge_count - 1;
        from->end_edge = (uint32_t)graph->edge_count;
    }
}

static const struct edge *first_from(const struct graph *graph, uint32_t from, uint32_t to)
{
    uint32_t low = graph->locks[from].first_edge, high = graph->locks[from].end_edge;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (graph->edges[middle].to < to)
            low = middle + 1;
        else
            high = middle;
    }
    return graph->edges ? graph->edges + low : NULL;
}

const struct edge *edges_between(const struct graph *graph, uint32_t from, uint32_t to,
                                 const struct edge **end)
{
    *end = first_from(graph, from, to + 1);
    return first_from(graph, from, to);
}

void graph_free(struct graph *graph)
{
    free(graph->events);
    free(graph->locks);
    free(graph->edges);
    free(graph->sightings);
}
