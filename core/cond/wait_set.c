#include "core/cond/wait_set.h"

#include <stddef.h>

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/thread/ring.h"
#include "core/thread/slab.h"
#include "core/thread/thread.h"

enum {
    LOOKS_BEFORE_SLEEP = 50
};

static bool swap(struct od_cond *cond, uint64_t *word, uint64_t next)
{
    return atomic_compare_exchange_weak_explicit(&cond->word, word, next, memory_order_acq_rel,
                                                 memory_order_acquire);
}

/* The word, first rid of any threads that a fork left behind. */
static uint64_t load(struct od_cond *cond)
{
    uint64_t generation = (uint64_t)od_generation() << OD_SET_GENERATION_SHIFT & OD_SET_GENERATION;
    uint64_t word = atomic_load_explicit(&cond->word, memory_order_acquire);
    while (od_unlikely((word & OD_SET_GENERATION) != generation))
        if (swap(cond, &word, generation))
            return generation;
    return word;
}

static struct od_event *arrivals_of(uint64_t word)
{
    return od_event_at((uint32_t)(word >> OD_SET_ARRIVALS_SHIFT));
}

/* Takes the lock and the arrivals with one CAS. It ends in a sleep, for SCHED_FIFO's sake. */
static void lock(struct od_cond *cond)
{
    uint64_t taken = OD_SET_LOCKED | OD_SET_LISTED;
    uint64_t word;
    for (unsigned looks = 0;; looks++) {
        word = load(cond);
        if (!(word & OD_SET_LOCKED)) {
            if (swap(cond, &word, (uint32_t)word | taken))
                break;
        } else if (looks < LOOKS_BEFORE_SLEEP) {
            od_pause();
        } else if (swap(cond, &word, word | OD_SET_CONTENDED)) {
            od_futex_wait(&cond->word, (uint32_t)(word | OD_SET_CONTENDED), NULL);
            taken |= OD_SET_CONTENDED; /* Others may still be asleep. */
        }
    }
    if (!(word & OD_SET_LISTED))
        cond->ring = 0;
    od_ring_add(&cond->ring, arrivals_of(word), OD_BEHIND_OLDEST_FIRST);
}

static void unlock(struct od_cond *cond)
{
    uint64_t clear = OD_SET_LOCKED | OD_SET_CONTENDED | (cond->ring ? 0 : OD_SET_LISTED);
    uint64_t word = load(cond);
    while (!swap(cond, &word, word & ~clear))
        continue;
    if (word & OD_SET_CONTENDED)
        od_futex_wake(&cond->word);
}

void od_wait_set_join(struct od_cond *cond, struct od_event *event)
{
    od_event_set(event, OD_WAITING);
    uint64_t word = load(cond);
    do
        event->next = arrivals_of(word);
    while (!swap(cond, &word, (uint32_t)word | (uint64_t)event->index << OD_SET_ARRIVALS_SHIFT));
}

bool od_wait_set_leave(struct od_cond *cond, struct od_event *event)
{
    if (!od_event_move(event, OD_WAITING, OD_LEAVING))
        return false;
    /* The event is still on the wait set, so od_wait_set_drain keeps the condvar alive. */
    lock(cond);
    if (event->prev) /* It is not, after a fork in a signal handler. */
        od_ring_remove(&cond->ring, event);
    unlock(cond);
    return true;
}

static bool claim(struct od_event *event)
{
    return od_event_move(event, OD_WAITING, OD_CLAIMED);
}

struct od_event *od_wait_set_claim(struct od_cond *cond, uint32_t limit)
{
    lock(cond);
    struct od_event *claimed = od_ring_extract(&cond->ring, claim, limit);
    unlock(cond);
    return claimed;
}

/* Rare and short, so it polls rather than have every leaver check for it. */
void od_wait_set_drain(struct od_cond *cond)
{
    for (uint64_t ns = 20 * OD_MICROSECOND; load(cond) & ~OD_SET_GENERATION;
         ns = od_min(2 * ns, OD_SECOND))
        od_futex_sleep(od_futex_wait, ns);
}
