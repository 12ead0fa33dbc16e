#include "preload/command/check/cycles.h"

#include <search.h>
#include <stdlib.h>

#include "preload/command/check/paths.h"
#include "preload/command/cli/message.h"

/* Some seconds. */
#define WORK_PER_PASS UINT64_C(1000000000)

struct class
{
    struct order_class identity; /* First, for compare_order_classes. */
    size_t reported_in;          /* The length of the shortest real cycle with it; or zero. */
    bool is_settled;             /* No more cycles are sought through it. */
};

struct choice {
    struct names *names;
    const struct graph *graph;
    struct finder finder;
    void *classes;
    struct class **class_of_edge;
    struct cycles *real, *excused;
    bool is_whole;
};

static struct class *class_of(struct choice *choice, const struct edge *edge)
{
    struct class **known = &choice->class_of_edge[edge - choice->graph->edges];
    if (*known)
        return *known;
    const struct event *events = choice->graph->events;
    struct class *fresh = must(calloc(1, sizeof *fresh));
    fresh->identity = class_of_order(choice->names, &events[edge->sightings->held],
                                     &events[edge->sightings->taken]);
    *known = *(struct class **)must(tsearch(fresh, &choice->classes, compare_order_classes));
    if (*known != fresh)
        free(fresh);
    return *known;
}

static void cover(struct choice *choice, const struct edge *edge, size_t length)
{
    struct class *class = class_of(choice, edge);
    class->is_settled = true;
    if (!class->reported_in || length < class->reported_in)
        class->reported_in = length;
}

static void cover_deadlock(struct choice *choice, const struct cycle *deadlock)
{
    const struct event *events = choice->graph->events;
    for (const struct sighting *link = deadlock->links; link < deadlock->links + deadlock->length;
         link++) {
        const struct edge *end = NULL;
        for (const struct edge *edge = edges_between(choice->graph, events[link->held].lock,
                                                     events[link->taken].lock, &end);
             edge != end; edge++)
            cover(choice, edge, deadlock->length);
    }
}

/* It begins with the order that was seen first. */
static void list(struct choice *choice, struct cycles *cycles, struct path path,
                 struct verdict verdict)
{
    struct sighting *chosen = choose_sightings(&choice->finder.judge, path);
    struct cycle cycle = {must(calloc(path.length + 1, sizeof *chosen)), path.length, false,
                          verdict};
    size_t oldest = 0;
    for (size_t i = 0; i < path.length; i++)
        oldest = chosen[i].taken < chosen[oldest].taken ? i : oldest;
    for (size_t i = 0; i < path.length; i++)
        cycle.links[i] = chosen[(oldest + i) % path.length];
    ARRAY_APPEND(cycles->items, cycles->count, cycle);
    free(chosen);
}

/* To mend a cycle may mend those that share an order with it, so they are only listed apart. One
 * that is as short, and has an order between two variables or origins that is new, is not one of
 * those. */
static void report(struct choice *choice, struct path cycle)
{
    bool shares = false, shares_with_shorter = false, has_new = false, has_new_locks = false;
    for (size_t i = 0; i < cycle.length; i++) {
        const struct class *class = class_of(choice, cycle.edges[i]);
        shares |= class->reported_in != 0;
        shares_with_shorter |= class->reported_in && class->reported_in < cycle.length;
        has_new |= !class->is_settled;
        has_new_locks |= !class->reported_in && !class->identity.sites[0];
    }
    bool is_real = !shares || (!shares_with_shorter && has_new_locks);
    if (is_real)
        list(choice, choice->real, cycle, (struct verdict){0});
    else if (has_new)
        list(choice, choice->excused, cycle, (struct verdict){.excuse = EXCUSE_OVERLAP});
    for (size_t i = 0; i < cycle.length; i++) {
        class_of(choice, cycle.edges[i])->is_settled = true;
        if (is_real)
            cover(choice, cycle.edges[i], cycle.length);
    }
    free(cycle.edges);
}

/* The next edge that is worth a search, after this one or from the start; NULL at the end. */
static const struct edge *next_open(struct choice *choice, const struct edge *edge)
{
    const struct graph *graph = choice->graph;
    if (!edge)
        choice->finder.judge.work = 0;
    for (size_t i = edge ? (size_t)(edge - graph->edges) + 1 : 0; i < graph->edge_count; i++) {
        if (class_of(choice, &graph->edges[i])->is_settled)
            continue;
        if (choice->finder.judge.work < WORK_PER_PASS)
            return &graph->edges[i];
        choice->is_whole = false;
        break;
    }
    return NULL;
}

static void report_pairs(struct choice *choice)
{
    for (const struct edge *edge = NULL; (edge = next_open(choice, edge));) {
        struct path pair = find_pair(&choice->finder, edge, REAL_ONLY);
        if (pair.length)
            report(choice, pair);
    }
}

static int shortest_first(const void *left, const void *right)
{
    const struct path *a = left, *b = right;
    return a->length != b->length ? ORDER(a->length, b->length) : ORDER(a->edges[0], b->edges[0]);
}

/* While they are gathered, a class rests once it has a cycle of its own. */
static void report_longer(struct choice *choice)
{
    struct path *found = NULL;
    size_t count = 0;
    for (const struct edge *edge = NULL; (edge = next_open(choice, edge));) {
        struct path cycle = find_cycle(&choice->finder, edge, REAL_ONLY);
        if (!cycle.length)
            continue;
        ARRAY_APPEND(found, count, cycle);
        class_of(choice, edge)->is_settled = true;
    }
    for (size_t i = 0; i < count; i++)
        class_of(choice, found[i].edges[0])->is_settled = false;
    if (count)
        qsort(found, count, sizeof *found, shortest_first);
    for (size_t i = 0; i < count; i++)
        report(choice, found[i]);
    free(found);
}

static void excuse(struct choice *choice, enum strictness strictness)
{
    for (const struct edge *edge = NULL; (edge = next_open(choice, edge));) {
        struct path cycle = find_pair(&choice->finder, edge, strictness);
        if (!cycle.length)
            cycle = find_cycle(&choice->finder, edge, strictness);
        if (!cycle.length)
            continue;
        struct verdict verdict = judge_cycle(&choice->finder.judge, cycle);
        if (!verdict.excuse) {
            report(choice, cycle);
            continue;
        }
        list(choice, choice->excused, cycle, verdict);
        for (size_t i = 0; i < cycle.length; i++)
            class_of(choice, cycle.edges[i])->is_settled = true;
        free(cycle.edges);
    }
}

static int oldest_first(const void *left, const void *right)
{
    const struct cycle *a = left, *b = right;
    return a->is_deadlock != b->is_deadlock ? ORDER(b->is_deadlock, a->is_deadlock)
                                            : ORDER(a->links->taken, b->links->taken);
}

bool choose_cycles(struct names *names, struct cycles *real, struct cycles *excused)
{
    const struct graph *graph = names->graph;
    if (!graph->edge_count)
        return true;
    struct choice choice = {.names = names,
                            .graph = graph,
                            .finder = finder_new(graph),
                            .class_of_edge =
                                must(calloc(graph->edge_count, sizeof(struct class *))),
                            .real = real,
                            .excused = excused,
                            .is_whole = true};
    for (size_t i = 0; i < real->count; i++)
        cover_deadlock(&choice, &real->items[i]);
    report_pairs(&choice);
    report_longer(&choice);
    bool suppresses = false;
    for (size_t i = 0; i < graph->edge_count; i++)
        suppresses |= graph->edges[i].suppressed_by != NULL;
    if (suppresses)
        excuse(&choice, REAL_OR_SUPPRESSED);
    excuse(&choice, ANY_CYCLE);
    if (real->count)
        qsort(real->items, real->count, sizeof *real->items, oldest_first);
    tdestroy(choice.classes, free);
    free(choice.class_of_edge);
    finder_free(&choice.finder);
    return choice.is_whole;
}

void cycles_free(struct cycles *cycles)
{
    for (size_t i = 0; i < cycles->count; i++)
        free(cycles->items[i].links);
    free(cycles->items);
}
