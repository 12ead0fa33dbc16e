#include "preload/command/check/judge.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"

enum {
    MOST_KEPT = 32 /* An edge with more gates has them listed anew each time. */
};

/* A lock that was held in every sighting of an edge. The edge's first lock is one. */
struct gate {
    uint32_t lock;
    bool is_exclusive;
};

struct gates {
    struct gate *items;
    size_t count;
};

struct mark {
    /* While an edge's gates are being listed. */
    uint32_t tally;
    uint32_t sightings;
    bool was_read;
    /* It is a gate of an edge of the cycle that is being judged. */
    bool is_exclusive;
    uint32_t round;
    size_t position;
};

struct judge judge_new(const struct graph *graph)
{
    return (struct judge){.graph = graph,
                          .gates = must(calloc(graph->edge_count + 1, sizeof(struct gates))),
                          .marks = must(calloc(graph->lock_count, sizeof(struct mark)))};
}

void judge_free(struct judge *judge)
{
    for (size_t i = 0; i < judge->graph->edge_count; i++)
        free(judge->gates[i].items);
    free(judge->gates);
    free(judge->marks);
}

bool waits_for_readers(const struct graph *graph, const struct edge *edge)
{
    return !(edge->manner & TAKEN_FOR_READING) ||
           (graph->events[edge->sightings->taken].step.use & OD_USE_PREFERS_WRITERS);
}

static const struct event *outer(const struct graph *graph, const struct event *event)
{
    return event->step.parent ? &graph->events[event->step.parent] : NULL;
}

static size_t list_gates(struct judge *judge, const struct edge *edge, struct gate *gates)
{
    const struct graph *graph = judge->graph;
    size_t count = 0;
    judge->tally++;
    for (uint32_t i = 0; i < edge->sighting_count; i++) {
        for (const struct event *held = &graph->events[edge->sightings[i].taken];
             (held = outer(graph, held)); judge->work++) {
            struct mark *mark = &judge->marks[held->lock];
            if (mark->tally != judge->tally) {
                mark->tally = judge->tally;
                mark->sightings = 0;
                mark->was_read = false;
            }
            mark->was_read |= held->step.use & OD_USE_READ;
            if (mark->sightings == i && ++mark->sightings == edge->sighting_count)
                gates[count++] = (struct gate){held->lock, !mark->was_read};
        }
    }
    return count;
}

/* Good until the next call. */
static struct gates gates_of(struct judge *judge, const struct edge *edge)
{
    static struct gate listed[OD_REC_MOST_HELD];
    struct gates *kept = &judge->gates[edge - judge->graph->edges];
    judge->work += kept->count;
    if (kept->items)
        return *kept;
    size_t count = list_gates(judge, edge, listed);
    if (count <= MOST_KEPT) {
        *kept = (struct gates){must(calloc(count + 1, sizeof *listed)), count};
        for (size_t i = 0; i < count; i++)
            kept->items[i] = listed[i];
    }
    return (struct gates){listed, count};
}

/* The outermost that keeps the edge from those that have been marked; or zero. */
static uint32_t common_gate(const struct judge *judge, struct gates gates)
{
    for (size_t i = gates.count; i-- > 0;) {
        const struct mark *mark = &judge->marks[gates.items[i].lock];
        if (mark->round == judge->round && (mark->is_exclusive || gates.items[i].is_exclusive))
            return gates.items[i].lock;
    }
    return 0;
}

static void mark_gates(struct judge *judge, struct gates gates, size_t position)
{
    for (size_t i = 0; i < gates.count; i++) {
        struct mark *mark = &judge->marks[gates.items[i].lock];
        mark->round = judge->round;
        mark->is_exclusive = gates.items[i].is_exclusive;
        mark->position = position;
    }
}

/* Times can be compared only within a process. */
static bool ended_before(const struct graph *graph, uint32_t lock, const struct edge *edge)
{
    uint32_t ended = graph->locks[lock].ended, seen = edge->sightings->taken;
    return ended && ended < seen && graph->events[ended].file == graph->events[seen].file;
}

void judge_beside(struct judge *judge, const struct edge *edge)
{
    judge->round++;
    mark_gates(judge, gates_of(judge, edge), 0);
}

bool judge_allows(struct judge *judge, const struct edge *edge, const struct edge *other)
{
    const struct graph *graph = judge->graph;
    return !ended_before(graph, other->to, edge) && !ended_before(graph, edge->from, other) &&
           !ended_before(graph, edge->to, other) && !common_gate(judge, gates_of(judge, other));
}

static struct verdict judge_manners(const struct graph *graph, struct path cycle)
{
    for (size_t i = 0; i < cycle.length; i++)
        if (cycle.edges[i]->manner & TRIED)
            return (struct verdict){EXCUSE_TRY, cycle.edges[i]->to, i, NULL};
    for (size_t i = 0; i < cycle.length; i++)
        if ((cycle.edges[(i + 1) % cycle.length]->manner & HELD_FOR_READING) &&
            !waits_for_readers(graph, cycle.edges[i]))
            return (struct verdict){EXCUSE_READERS, cycle.edges[i]->to, i, NULL};
    for (size_t i = 0; i < cycle.length; i++)
        if (!cycle.edges[i]->thread || cycle.edges[i]->thread != cycle.edges[0]->thread)
            return (struct verdict){0};
    return (struct verdict){EXCUSE_ONE_THREAD, 0, cycle.length - 1, NULL};
}

static struct verdict judge_gates(struct judge *judge, struct path cycle)
{
    judge->round++;
    for (size_t i = 0; i < cycle.length; i++) {
        struct gates gates = gates_of(judge, cycle.edges[i]);
        uint32_t gate = common_gate(judge, gates);
        if (gate)
            return (struct verdict){EXCUSE_GATE, gate, i, NULL};
        mark_gates(judge, gates, i);
    }
    return (struct verdict){0};
}

static struct verdict judge_lives(const struct graph *graph, struct path cycle)
{
    size_t newest = 0;
    for (size_t i = 1; i < cycle.length; i++)
        if (cycle.edges[i]->sightings->taken > cycle.edges[newest]->sightings->taken)
            newest = i;
    for (size_t i = 0; i < cycle.length; i++)
        if (ended_before(graph, cycle.edges[i]->from, cycle.edges[newest]))
            return (struct verdict){EXCUSE_ENDED, cycle.edges[i]->from, i ? i : newest, NULL};
    return (struct verdict){0};
}

struct verdict judge_cycle(struct judge *judge, struct path cycle)
{
    judge->work += cycle.length;
    struct verdict verdict = judge_manners(judge->graph, cycle);
    if (!verdict.excuse)
        verdict = judge_gates(judge, cycle);
    if (!verdict.excuse)
        verdict = judge_lives(judge->graph, cycle);
    for (size_t i = 0; !verdict.excuse && i < cycle.length; i++)
        if (cycle.edges[i]->suppressed_by)
            verdict = (struct verdict){EXCUSE_SUPPRESSED, 0, i, cycle.edges[i]->suppressed_by};
    return verdict;
}

/* It is worst to be under another edge's gate, and then to be in a neighbour's thread. */
static unsigned flaws_of(const struct judge *judge, const struct sighting *sighting,
                         size_t position, const uint64_t neighbours[2])
{
    const struct event *event = &judge->graph->events[sighting->taken];
    unsigned flaws = thread_of(event) == neighbours[0] || thread_of(event) == neighbours[1];
    while ((event = outer(judge->graph, event))) {
        const struct mark *mark = &judge->marks[event->lock];
        if (mark->round == judge->round && mark->position != position)
            flaws |= 2;
    }
    return flaws;
}

struct sighting *choose_sightings(struct judge *judge, struct path cycle)
{
    struct sighting *chosen = must(calloc(cycle.length, sizeof *chosen));
    judge->round++;
    for (size_t i = 0; i < cycle.length; i++) {
        mark_gates(judge, gates_of(judge, cycle.edges[i]), i);
        chosen[i] = *cycle.edges[i]->sightings;
    }
    const struct event *events = judge->graph->events;
    for (size_t turn = 0; turn < 2 * cycle.length; turn++) {
        size_t i = turn % cycle.length;
        const uint64_t neighbours[2] = {
            thread_of(&events[chosen[(i + 1) % cycle.length].taken]),
            thread_of(&events[chosen[(i + cycle.length - 1) % cycle.length].taken])};
        const struct edge *edge = cycle.edges[i];
        for (uint32_t j = 0; j < edge->sighting_count; j++)
            if (flaws_of(judge, &edge->sightings[j], i, neighbours) <
                flaws_of(judge, &chosen[i], i, neighbours))
                chosen[i] = edge->sightings[j];
    }
    return chosen;
}
