#include "preload/command/top/deadlock.h"

#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"
#include "preload/command/top/snapshot.h"

/* A thread that has been blocked by one holder all along. */
struct blocked {
    uint32_t tid;
    uint32_t holder;
    uint32_t wait;
    size_t reached_from; /* One more than the index at which the search began; zero if none yet. */
};

static bool has_stood_still(const struct recording *before, const struct recording *now,
                            uint32_t id)
{
    const struct od_rec_wait *wait = &now->waits[id];
    return waits_for_lock(now, id) && id < before->count[OD_REC_WAITS] &&
           before->waits[id].lock == wait->lock && before->waits[id].since_ns == wait->since_ns &&
           before->waits[id].holder_tid == wait->holder_tid;
}

static int by_tid(const void *a, const void *b)
{
    return ORDER(((const struct blocked *)a)->tid, ((const struct blocked *)b)->tid);
}

static struct blocked *holder_of(const struct blocked *thread, struct blocked *all, size_t count)
{
    return bsearch(&(struct blocked){.tid = thread->holder}, all, count, sizeof *all, by_tid);
}

uint32_t *find_deadlocks(const struct recording *before, const struct recording *now)
{
    struct blocked *all = must(calloc(now->count[OD_REC_WAITS], sizeof *all));
    size_t count = 0;
    for (uint32_t id = 1; id < now->count[OD_REC_WAITS]; id++)
        if (has_stood_still(before, now, id))
            all[count++] = (struct blocked){now->waits[id].tid, now->waits[id].holder_tid, id, 0};
    qsort(all, count, sizeof *all, by_tid);

    uint32_t *cycles = must(calloc(2 * count + 1, sizeof *cycles));
    uint32_t *end = cycles;
    for (size_t start = 1; start <= count; start++) {
        struct blocked *thread = &all[start - 1];
        for (; thread && !thread->reached_from; thread = holder_of(thread, all, count))
            thread->reached_from = start;
        if (!thread || thread->reached_from != start)
            continue;
        const struct blocked *member = thread;
        do {
            *end++ = member->wait;
            member = holder_of(member, all, count);
        } while (member && member != thread);
        end++;
    }
    free(all);
    return cycles;
}
