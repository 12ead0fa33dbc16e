/* Whether a cycle of orders could be a deadlock. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_JUDGE_H
#define ONDECK_PRELOAD_COMMAND_CHECK_JUDGE_H

#include "preload/command/check/graph.h"

/* X(identifier, word in JSON) */
#define EXCUSES(X)                                                                                 \
    X(TRY, "try")                                                                                  \
    X(READERS, "readers")                                                                          \
    X(ONE_THREAD, "one thread")                                                                    \
    X(GATE, "gate")                                                                                \
    X(ENDED, "ended")                                                                              \
    X(SUPPRESSED, "suppressed")                                                                    \
    X(OVERLAP, "overlap")

enum excuse {
    NO_EXCUSE,
#define X(identifier, word) EXCUSE_##identifier,
    EXCUSES(X)
#undef X
};

struct verdict {
    enum excuse excuse;
    uint32_t lock;   /* That the excuse speaks of, or zero. */
    size_t offender; /* The position of an edge that cannot stand with the earlier ones. */
    const struct pattern *pattern;
};

/* Each edge leads to the next, and the last to the first. */
struct path {
    const struct edge **edges;
    size_t length;
};

struct judge {
    const struct graph *graph;
    uint64_t work; /* A measure of the time that it has taken, to which searches add. */
    struct gates *gates;
    struct mark *marks;
    uint32_t round, tally;
};

struct judge judge_new(const struct graph *graph);
void judge_free(struct judge *judge);

/* Whether an edge's thread would wait even for one that only reads the lock. */
bool waits_for_readers(const struct graph *graph, const struct edge *edge);

struct verdict judge_cycle(struct judge *judge, struct path cycle);

/* Whether two threads could be at this edge and at `other` at once. The first call sets the edge,
 * until the judge is next used for anything else. */
void judge_beside(struct judge *judge, const struct edge *edge);
bool judge_allows(struct judge *judge, const struct edge *edge, const struct edge *other);

/* For each edge, the sighting that best shows why the cycle is real. To be freed. */
struct sighting *choose_sightings(struct judge *judge, struct path cycle);

#endif
