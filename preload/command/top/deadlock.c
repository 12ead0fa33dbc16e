#include "preload/command/top/deadlock.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/present.h"
#include "preload/command/top/snapshot.h"

/* A thread that has been blocked all along, and so has released nothing. */
struct blocked {
    uint32_t tid;
    uint32_t wait;
    struct blockers blockers;
    size_t tried; /* How many of those the search has followed. */
    size_t place; /* On the search's path, counted from 1; or zero. */
    bool is_reached;
};

struct search {
    struct blocked *all; /* By TID. */
    size_t count;
    struct blocked **path;
    size_t depth;
    struct link *end; /* Of the cycles found. */
};

static bool has_stood_still(const struct recording *before, const struct recording *now,
                            uint32_t id)
{
    const struct od_rec_wait *wait = &now->waits[id];
    return waits_for_lock(now, id) && id < before->count[OD_REC_WAITS] &&
           before->waits[id].lock == wait->lock && before->waits[id].since_ns == wait->since_ns;
}

static int by_tid(const void *a, const void *b)
{
    return ORDER(((const struct blocked *)a)->tid, ((const struct blocked *)b)->tid);
}

static void step_to(struct search *search, struct blocked *thread)
{
    thread->is_reached = true;
    search->path[search->depth++] = thread;
    thread->place = search->depth;
}

/* The path from this place on is a cycle, and is taken off it. */
static void take_cycle(struct search *search, size_t place)
{
    for (size_t i = place - 1; i < search->depth; i++) {
        struct blocked *thread = search->path[i];
        *search->end++ =
            (struct link){thread->wait, blocker_of(&thread->blockers, thread->tried - 1)};
        thread->place = 0;
    }
    search->end++;
    search->depth = place - 1;
}

/* Depth first, since a writer waits for every reader. */
static void search_from(struct search *search, struct blocked *start)
{
    step_to(search, start);
    while (search->depth) {
        struct blocked *thread = search->path[search->depth - 1];
        if (thread->tried == thread->blockers.count) {
            thread->place = 0;
            search->depth--;
            continue;
        }
        struct blocked key = {.tid = blocker_of(&thread->blockers, thread->tried++).tid};
        struct blocked *next = bsearch(&key, search->all, search->count, sizeof key, by_tid);
        if (next && next->place)
            take_cycle(search, next->place);
        else if (next && !next->is_reached)
            step_to(search, next);
    }
}

struct link *find_deadlocks(const struct recording *before, const struct recording *now)
{
    uint32_t waits = now->count[OD_REC_WAITS];
    struct link *cycles = must(calloc(2 * (size_t)waits, sizeof *cycles));
    struct search search = {.all = must(calloc(waits, sizeof(struct blocked))),
                            .path = must(calloc(waits, sizeof(struct blocked *))),
                            .end = cycles};
    for (uint32_t id = 1; id < waits; id++)
        if (has_stood_still(before, now, id))
            search.all[search.count++] =
                (struct blocked){.tid = now->waits[id].tid,
                                 .wait = id,
                                 .blockers = blockers_of(now, &now->waits[id])};
    qsort(search.all, search.count, sizeof *search.all, by_tid);
    for (size_t i = 0; i < search.count; i++)
        if (!search.all[i].is_reached)
            search_from(&search, &search.all[i]);
    free(search.path);
    free(search.all);
    return cycles;
}
