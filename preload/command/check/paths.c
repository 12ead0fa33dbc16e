/*
 * Breadth first. What one edge allows of the next, and of the first, is settled on the way. What
 * depends on the whole path is judged at its end, and the search is made again without the
 * offender.
 */
#include "preload/command/check/paths.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"

/* A place in the search is a lock, and these. */
enum {
    PASSES_READERS = 1, /* The edge that led here waits only for a writer. */
    MIXED = 2,          /* The path has more than one thread. */
    WAYS = 4,
    MAX_BANNED = 16
};

struct stop {
    uint32_t search;
    uint32_t previous;
    const struct edge *edge;
};

struct quest {
    const struct edge *seed;
    enum strictness strictness;
    const struct edge *banned[MAX_BANNED];
    size_t banned_count;
};

static uint32_t arrival(const struct graph *graph, const struct edge *edge)
{
    return edge->to * WAYS + (waits_for_readers(graph, edge) ? 0U : PASSES_READERS);
}

static bool can_follow(uint32_t place, const struct edge *edge)
{
    return !(edge->manner & TRIED) &&
           !((place & PASSES_READERS) && (edge->manner & HELD_FOR_READING));
}

/* Spares a search from every edge of a large knot that has one excuse throughout. */
static void survey(struct finder *finder, const struct graph *graph)
{
    struct arcs arcs = {0};
    for (size_t i = 0; i < graph->edge_count; i++) {
        const struct edge *edge = &graph->edges[i];
        for (uint32_t place = edge->from * WAYS; place <= edge->from * WAYS + PASSES_READERS;
             place++)
            if (can_follow(place, edge))
                arcs_add(&arcs, place, arrival(graph, edge));
    }
    finder->components = find_components(&arcs, graph->lock_count * WAYS);
    free(arcs.items);
    for (size_t i = 0; i < graph->edge_count; i++) {
        const struct edge *edge = &graph->edges[i];
        uint32_t component = finder->components[arrival(graph, edge)];
        uint64_t *thread = &finder->threads[component];
        for (uint32_t place = edge->from * WAYS; place <= edge->from * WAYS + PASSES_READERS;
             place++)
            if (can_follow(place, edge) && finder->components[place] == component)
                *thread = edge->thread && (!*thread || *thread == edge->thread) ? edge->thread
                                                                                : UINT64_MAX;
    }
}

struct finder finder_new(const struct graph *graph)
{
    size_t places = graph->lock_count * WAYS;
    struct finder finder = {.judge = judge_new(graph),
                            .stops = must(calloc(places, sizeof(struct stop))),
                            .queue = must(calloc(places, sizeof(uint32_t))),
                            .threads = must(calloc(places + 1, sizeof(uint64_t)))};
    survey(&finder, graph);
    return finder;
}

void finder_free(struct finder *finder)
{
    judge_free(&finder->judge);
    free(finder->stops);
    free(finder->queue);
    free(finder->components);
    free(finder->threads);
}

static bool is_hopeless(const struct finder *finder, const struct edge *seed,
                        enum strictness strictness)
{
    if (strictness == ANY_CYCLE)
        return false;
    uint32_t component = finder->components[arrival(finder->judge.graph, seed)];
    bool closes = false;
    for (uint32_t place = seed->from * WAYS; place <= seed->from * WAYS + PASSES_READERS; place++)
        closes |= can_follow(place, seed) && finder->components[place] == component;
    return !closes || finder->threads[component] != UINT64_MAX ||
           (strictness == REAL_ONLY && seed->suppressed_by);
}

static bool is_acceptable(struct verdict verdict, enum strictness strictness)
{
    return !verdict.excuse || strictness == ANY_CYCLE ||
           (strictness == REAL_OR_SUPPRESSED && verdict.excuse == EXCUSE_SUPPRESSED);
}

static struct path path_new(size_t length)
{
    return (struct path){must(calloc(length + 1, sizeof(const struct edge *))), length};
}

struct path find_pair(struct finder *finder, const struct edge *edge, enum strictness strictness)
{
    if (is_hopeless(finder, edge, strictness))
        return (struct path){0};
    const struct edge *end = NULL;
    struct path pair = path_new(2);
    pair.edges[0] = edge;
    for (pair.edges[1] = edges_between(finder->judge.graph, edge->to, edge->from, &end);
         pair.edges[1] != end; pair.edges[1]++)
        if (is_acceptable(judge_cycle(&finder->judge, pair), strictness))
            return pair;
    free(pair.edges);
    return (struct path){0};
}

static uint32_t place_after(const struct graph *graph, const struct quest *quest, uint32_t place,
                            const struct edge *edge)
{
    if (quest->strictness == ANY_CYCLE)
        return edge->to * WAYS + MIXED;
    bool mixed = (place & MIXED) || !edge->thread || edge->thread != quest->seed->thread;
    return arrival(graph, edge) + (mixed ? MIXED : 0U);
}

static bool may_take(struct finder *finder, const struct quest *quest, uint32_t place,
                     const struct edge *edge)
{
    const struct graph *graph = finder->judge.graph;
    if (quest->strictness == ANY_CYCLE)
        return true;
    for (size_t i = 0; i < quest->banned_count; i++)
        if (quest->banned[i] == edge)
            return false;
    return can_follow(place, edge) && edge->to != quest->seed->to &&
           !(quest->strictness == REAL_ONLY && edge->suppressed_by) &&
           finder->components[arrival(graph, edge)] ==
               finder->components[arrival(graph, quest->seed)] &&
           judge_allows(&finder->judge, quest->seed, edge);
}

static struct path trace_back(const struct finder *finder, uint32_t last)
{
    size_t length = 0;
    for (uint32_t place = last; place; place = finder->stops[place].previous)
        length++;
    struct path path = path_new(length);
    for (uint32_t place = last; place; place = finder->stops[place].previous)
        path.edges[--length] = finder->stops[place].edge;
    return path;
}

static struct path search(struct finder *finder, const struct quest *quest)
{
    const struct graph *graph = finder->judge.graph;
    const struct edge *seed = quest->seed;
    size_t done = 0, queued = 0;
    judge_beside(&finder->judge, seed);
    finder->queue[queued++] = place_after(graph, quest, 0, seed);
    finder->stops[finder->queue[0]] = (struct stop){++finder->search, 0, seed};
    while (done < queued) {
        uint32_t place = finder->queue[done++];
        const struct vertex *lock = &graph->locks[place / WAYS];
        for (uint32_t i = lock->first_edge; i < lock->end_edge; i++, finder->judge.work++) {
            const struct edge *edge = &graph->edges[i];
            uint32_t next = place_after(graph, quest, place, edge);
            if (finder->stops[next].search == finder->search ||
                !may_take(finder, quest, place, edge))
                continue;
            finder->stops[next] = (struct stop){finder->search, place, edge};
            if (edge->to != seed->from)
                finder->queue[queued++] = next;
            else if (quest->strictness == ANY_CYCLE || ((next & MIXED) && can_follow(next, seed)))
                return trace_back(finder, next);
        }
    }
    return (struct path){0};
}

struct path find_cycle(struct finder *finder, const struct edge *edge, enum strictness strictness)
{
    struct quest quest = {.seed = edge, .strictness = strictness};
    while (quest.banned_count < MAX_BANNED && !is_hopeless(finder, edge, strictness)) {
        struct path cycle = search(finder, &quest);
        if (!cycle.length)
            break;
        struct verdict verdict = judge_cycle(&finder->judge, cycle);
        if (is_acceptable(verdict, strictness))
            return cycle;
        quest.banned[quest.banned_count++] = cycle.edges[verdict.offender];
        free(cycle.edges);
    }
    return (struct path){0};
}
