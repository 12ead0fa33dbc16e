#include "core/cond/wait_set.h"

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/policy/watch.h"
#include "core/thread/ring.h"
#include "core/thread/slab.h"
#include "core/thread/thread.h"

static bool swap(struct od_cond *cond, uint64_t *word, uint64_t next)
{
    return atomic_compare_exchange_weak_explicit(&cond->word, word, next, memory_order_acq_rel,
                                                 memory_order_acquire);
}

/* The word, first rid of any threads that are not this condvar's, or not this process's. */
static uint64_t load(struct od_cond *cond)
{
    uint64_t signature = (uint32_t)(od_signature(cond) << OD_SET_SIGNATURE_SHIFT);
    uint64_t word = atomic_load_explicit(&cond->word, memory_order_acquire);
    while (od_unlikely((word & OD_SET_SIGNATURE) != signature))
        if (swap(cond, &word, signature))
            return signature;
    return word;
}

static uint32_t arrivals_of(uint64_t word)
{
    return (uint32_t)(word >> OD_SET_ARRIVALS_SHIFT);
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
        } else if (looks < OD_LOOKS_BEFORE_SLEEP) {
            od_pause();
        } else if (swap(cond, &word, word | OD_SET_CONTENDED)) {
            od_futex_wait(&cond->word, (uint32_t)(word | OD_SET_CONTENDED), NULL);
            taken |= OD_SET_CONTENDED; /* Others may still be asleep. */
        }
    }
    od_ring_check(&cond->ring, cond, word & OD_SET_LISTED);
    od_ring_add(&cond->ring, cond, arrivals_of(word), OD_BEHIND_OLDEST_FIRST);
}

static void unlock(struct od_cond *cond)
{
    uint64_t clear = OD_SET_LOCKED | OD_SET_CONTENDED | (cond->ring ? 0 : OD_SET_LISTED);
    uint64_t word = load(cond), next;
    do {
        next = word & ~clear;
        if (!(next & ~(OD_SET_SIGNATURE | OD_SET_DRAINING)))
            next &= OD_SET_SIGNATURE;
    } while (!swap(cond, &word, next));
    /* The condvar may be gone. With a destroy among the sleepers, one wakeup could go astray. */
    if ((word ^ next) & (OD_SET_CONTENDED | OD_SET_DRAINING))
        od_futex_wake(&cond->word, word & OD_SET_DRAINING ? OD_EVERYONE : 1);
}

void od_wait_set_join(struct od_cond *cond, struct od_event *event)
{
    od_event_set(event, OD_WAITING);
    uint64_t word = load(cond);
    do
        od_arrive_above(event, cond, arrivals_of(word));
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
    od_event_set_home(event, NULL);
    unlock(cond);
    return true;
}

static bool claim(struct od_event *event)
{
    return od_event_move(event, OD_WAITING, OD_CLAIMED);
}

struct od_event *od_wait_set_claim_all(struct od_cond *cond)
{
    lock(cond);
    struct od_event *claimed = od_ring_extract(&cond->ring, claim);
    unlock(cond);
    return claimed;
}

static struct od_event *waiting_from(struct od_cond *cond, struct od_event *event)
{
    while (event && od_event_state(event) != OD_WAITING)
        event = od_ring_after(cond->ring, event);
    return event;
}

/* True if it is dormant. A write even if it doubts already, so that its review sees the cause. */
static bool make_doubt(struct od_event *event)
{
    return atomic_fetch_or_explicit(&event->vigil, OD_DOUBTING, memory_order_acq_rel) & OD_DORMANT;
}

/*
 * Returns a dormant waiter among the next few, or else leaves them all doubting. The newest counts
 * among them, as it is the likeliest to be running when a whole pool has been stopped.
 */
static struct od_event *sow_doubt(struct od_cond *cond, struct od_event *event)
{
    for (int watchers = 1; event && watchers < OD_WATCHERS; watchers++) {
        if (make_doubt(event))
            return event;
        event = waiting_from(cond, od_ring_after(cond->ring, event));
    }
    struct od_event *newest = event ? od_event_at(cond->ring)->prev : NULL;
    return newest && od_event_state(newest) == OD_WAITING && make_doubt(newest) ? newest : NULL;
}

static struct od_event *choose(struct od_cond *cond, bool *has_more)
{
    struct od_event *oldest = waiting_from(cond, od_event_at(cond->ring));
    struct od_event *second = oldest ? waiting_from(cond, od_ring_after(cond->ring, oldest)) : NULL;
    *has_more = second;
    if (!second || od_is_dormant(oldest))
        return oldest;
    /* First, so that a waiter which finds itself doubting finds the cause too. */
    atomic_store_explicit(&oldest->signalled_at, od_now(), memory_order_relaxed);
    struct od_event *dormant = sow_doubt(cond, second);
    if (dormant)
        atomic_store_explicit(&oldest->signalled_at, 0, memory_order_relaxed);
    return dormant ? dormant : oldest;
}

struct od_event *od_wait_set_claim_one(struct od_cond *cond, bool *has_more)
{
    lock(cond);
    struct od_event *event;
    do
        event = choose(cond, has_more);
    while (event && !claim(event));
    if (event)
        od_ring_remove(&cond->ring, event);
    unlock(cond);
    return event;
}

/* It is enough that the wait set has been empty, though a thread that keeps waiting is back. */
void od_wait_set_drain(struct od_cond *cond)
{
    uint64_t word = load(cond);
    do {
        if (!(word & ~OD_SET_SIGNATURE))
            return;
    } while (!swap(cond, &word, word | OD_SET_DRAINING));
    while ((word = load(cond)) & OD_SET_DRAINING)
        od_futex_wait(&cond->word, (uint32_t)word, NULL);
}
