/* The locks of all of a check's processes, and the orders among them that lie on some cycle. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_GRAPH_H
#define ONDECK_PRELOAD_COMMAND_CHECK_GRAPH_H

#include "preload/command/check/components.h"
#include "preload/command/profile/recording_set.h"

/* A step of some file. Ids of events and of locks count from 1, and zero is none. */
struct event {
    struct od_rec_step step; /* Its parent is the id of an event. */
    uint64_t pc;             /* For want of a stack. */
    uint32_t file;
    uint32_t lock;
};

struct vertex {
    uint32_t first; /* Event. */
    uint32_t ended; /* The event by which it was gone, or zero. */
    uint32_t first_edge, end_edge;
};

/* Two events of one thread. */
struct sighting {
    uint32_t held, taken;
};

enum manner {
    HELD_FOR_READING = 1,
    TAKEN_FOR_READING = 2,
    TRIED = 4
};

/* An order: one lock taken while another was held, in one manner. */
struct edge {
    uint32_t from, to;
    unsigned manner;
    uint32_t sighting_count;
    const struct sighting *sightings; /* Oldest first. */
    uint64_t thread;                  /* As thread_of gives it; zero if several were seen. */
    const struct pattern *suppressed_by;
};

struct graph {
    const struct recording_set *set;
    struct event *events;
    size_t event_count;
    struct vertex *locks;
    size_t lock_count;
    struct edge *edges; /* By their locks. */
    size_t edge_count;
    struct sighting *sightings;
    bool is_cut; /* There were too many sightings to keep. */
};

/* Takes in the files' steps. More events may be added before graph_connect. */
void graph_start(struct graph *graph, const struct recording_set *set);
uint32_t graph_add(struct graph *graph, struct event event);
void graph_connect(struct graph *graph);
void graph_free(struct graph *graph);

/*
 * Arcs along which one group of locks leads to another, if a lock of it was held when one of the
 * other was taken. They pass through the events, which are the first vertices, and so are few
 * however many locks a thread holds. `groups` gives each lock's vertex after those; NULL leaves
 * each by itself.
 */
struct arcs graph_arcs(const struct graph *graph, const uint32_t *groups, bool with_tries);

/* The edges from one lock to another run from the result up to *end. */
const struct edge *edges_between(const struct graph *graph, uint32_t from, uint32_t to,
                                 const struct edge **end);

static inline const struct recording *file_of(const struct graph *graph, const struct event *event)
{
    return &graph->set->files[event->file];
}

static inline const struct event *first_of(const struct graph *graph, uint32_t lock)
{
    return &graph->events[graph->locks[lock].first];
}

static inline uint64_t thread_of(const struct event *event)
{
    return ((uint64_t)event->file + 1) << 32 | event->step.tid;
}

/* Equal for the steps that may be of one lock: those at an address in a process, or, if the lock is
 * shared, those with its tag and its place in a page in any process. */
struct identity {
    uint64_t address;
    uint32_t file;
};

static inline struct identity identity_of(uint32_t file, uint64_t address, uint32_t tag,
                                          unsigned use)
{
    return use & OD_USE_SHARED ? (struct identity){(uint64_t)tag << 12 | address % 4096, UINT32_MAX}
                               : (struct identity){address, file};
}

int compare_identities(struct identity a, struct identity b);

#endif
