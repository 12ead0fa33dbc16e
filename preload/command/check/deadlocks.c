#include "preload/command/check/deadlocks.h"

#include <stdlib.h>

#include "preload/command/check/graph.h"
#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"

enum {
    MAX_ARCS = 1 << 24
};

/* A lock that a waiting thread holds, or that it keeps readers from. */
struct obstacle {
    struct identity lock;
    uint32_t tag;
    uint32_t thread;
    const union od_rec_claim *held;
};

struct room {
    struct member *threads;
    size_t thread_count;
    struct obstacle *obstacles;
    size_t obstacle_count;
    struct arcs arcs; /* From a thread to an obstacle's thread. */
    size_t *causes;   /* The obstacle of each arc. */
};

static struct obstacle obstacle_at(uint32_t file, const union od_rec_claim *claim)
{
    return (struct obstacle){
        .lock = identity_of(file, claim->lock.address, claim->lock.tag, claim->lock.use),
        .tag = claim->lock.tag};
}

static void add_thread(struct room *room, uint32_t file, const union od_rec_claim *waiter)
{
    for (uint32_t i = 1; i < waiter->waiter.held + 2; i++) {
        unsigned use = waiter[i].lock.use;
        if (!waiter[i].lock.address ||
            (i == 1 && ((use & OD_USE_READ) || !(use & OD_USE_PREFERS_WRITERS))))
            continue;
        struct obstacle obstacle = obstacle_at(file, &waiter[i]);
        obstacle.thread = (uint32_t)room->thread_count;
        obstacle.held = i > 1 ? &waiter[i] : NULL;
        ARRAY_APPEND(room->obstacles, room->obstacle_count, obstacle);
    }
    ARRAY_APPEND(room->threads, room->thread_count, ((struct member){file, waiter, NULL}));
}

static int by_lock(const void *left, const void *right)
{
    const struct obstacle *a = left, *b = right;
    int order = compare_identities(a->lock, b->lock);
    return order ? order : ORDER(a->tag, b->tag);
}

static bool obstructs(const struct obstacle *obstacle, const union od_rec_claim *wanted)
{
    bool reads = wanted->lock.use & OD_USE_READ;
    return obstacle->held ? !reads || !(obstacle->held->lock.use & OD_USE_READ) : reads;
}

static void add_arcs(struct room *room, uint32_t thread)
{
    const union od_rec_claim *wanted = room->threads[thread].waiter + 1;
    struct obstacle key = obstacle_at(room->threads[thread].file, wanted);
    const struct obstacle *found =
        bsearch(&key, room->obstacles, room->obstacle_count, sizeof key, by_lock);
    size_t i = found ? (size_t)(found - room->obstacles) : room->obstacle_count;
    while (found && i > 0 && by_lock(&room->obstacles[i - 1], &key) == 0)
        i--;
    for (; i < room->obstacle_count && by_lock(&room->obstacles[i], &key) == 0; i++) {
        if (!obstructs(&room->obstacles[i], wanted))
            continue;
        size_t count = room->arcs.count;
        ARRAY_APPEND(room->causes, count, i);
        arcs_add(&room->arcs, thread, room->obstacles[i].thread);
    }
}

/* `exits` has one more than the index of an arc that stays in each thread's component. */
static struct deadlock follow(const struct room *room, size_t *exits, bool *visited,
                              uint32_t thread)
{
    for (; !visited[thread]; thread = room->arcs.items[exits[thread] - 1].to)
        visited[thread] = true;
    struct deadlock deadlock = {0};
    uint32_t start = thread;
    do {
        size_t arc = exits[thread] - 1;
        thread = room->arcs.items[arc].to;
        struct member member = room->threads[thread];
        member.held = room->obstacles[room->causes[arc]].held;
        ARRAY_APPEND(deadlock.members, deadlock.count, member);
    } while (thread != start);
    return deadlock;
}

static struct deadlocks trace_knots(const struct room *room)
{
    uint32_t *components = find_components(&room->arcs, room->thread_count);
    size_t *exits = must(calloc(room->thread_count, sizeof *exits));
    bool *visited = must(calloc(room->thread_count, sizeof *visited));
    bool *traced = must(calloc(room->thread_count + 1, sizeof *traced));
    for (size_t i = 0; i < room->arcs.count; i++)
        if (components[room->arcs.items[i].from] == components[room->arcs.items[i].to])
            exits[room->arcs.items[i].from] = i + 1;
    struct deadlocks deadlocks = {0};
    for (uint32_t thread = 0; thread < room->thread_count; thread++) {
        if (!exits[thread] || traced[components[thread]])
            continue;
        traced[components[thread]] = true;
        ARRAY_APPEND(deadlocks.items, deadlocks.count, follow(room, exits, visited, thread));
    }
    free(traced);
    free(visited);
    free(exits);
    free(components);
    return deadlocks;
}

struct deadlocks find_waiting_cycles(const struct claims *claims, size_t file_count)
{
    struct room room = {0};
    for (uint32_t file = 0; file < file_count; file++)
        for (uint32_t id = 1; id < claims[file].count; id++)
            if (is_waiting(&claims[file].items[id]))
                add_thread(&room, file, &claims[file].items[id]);
    if (room.obstacle_count)
        qsort(room.obstacles, room.obstacle_count, sizeof *room.obstacles, by_lock);
    for (uint32_t thread = 0;
         room.obstacle_count && thread < room.thread_count && room.arcs.count < MAX_ARCS; thread++)
        add_arcs(&room, thread);
    struct deadlocks deadlocks = room.arcs.count ? trace_knots(&room) : (struct deadlocks){0};
    free(room.threads);
    free(room.obstacles);
    free(room.arcs.items);
    free(room.causes);
    return deadlocks;
}

void deadlocks_free(struct deadlocks *deadlocks)
{
    for (size_t i = 0; i < deadlocks->count; i++)
        free(deadlocks->items[i].members);
    free(deadlocks->items);
}
