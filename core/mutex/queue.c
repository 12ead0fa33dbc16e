#include "core/mutex/queue.h"

#include <assert.h>
#include <stddef.h>

#include "core/thread/config.h"
#include "core/thread/ring.h"
#include "core/thread/slab.h"

enum {
    OVERTAKING_NS = 2000000
};

static struct od_event *cxq_of(uint64_t word)
{
    return (struct od_event *)(word & OD_CXQ);
}

bool od_queue_push(struct od_mutex *mutex, uint64_t *word, struct od_event *event)
{
    assert(((uintptr_t)event & ~OD_CXQ) == 0);
    uint64_t fence = od_queue_push_fences(*word) ? OD_FENCED : 0;
    event->next = cxq_of(*word);
    return od_word_swap(mutex, word, (*word & ~OD_CXQ) | (uintptr_t)event | fence);
}

static void drain_cxq(struct od_mutex *mutex)
{
    static const enum od_placement placement[OD_DISCIPLINE_COUNT] = {
        [OD_LIFO] = OD_BEHIND_NEWEST_FIRST,   [OD_FIFO] = OD_BEHIND_OLDEST_FIRST,
        [OD_NEWEST] = OD_AHEAD_NEWEST_FIRST,  [OD_APPEND] = OD_BEHIND_NEWEST_FIRST,
        [OD_PREPEND] = OD_AHEAD_NEWEST_FIRST,
    };
    if (od_word_load(mutex) & OD_CXQ)
        od_ring_add(&mutex->entries, cxq_of(od_word_change(mutex, OD_CXQ, 0)),
                    placement[od_config.discipline]);
}

/* Free of ABA, since nobody else takes anything off the cxq. */
static struct od_event *pop_cxq(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    struct od_event *newest;
    while ((newest = cxq_of(word)) &&
           !od_word_swap(mutex, &word, (word & ~OD_CXQ) | (uintptr_t)newest->next))
        continue;
    return newest;
}

/*
 * Whoever went first has probably used up what an older signal announced, so its waiter would wake
 * only to wait again. For a short while a fresher signal's waiter goes ahead of it.
 */
static bool has_fresher_signal(struct od_mutex *mutex)
{
    struct od_event *oldest = od_event_at(mutex->entries);
    struct od_event *newest = cxq_of(od_word_load(mutex));
    return oldest && newest && oldest->signalled_at && newest->signalled_at &&
           od_elapsed(oldest->signalled_at, newest->signalled_at) < OVERTAKING_NS;
}

struct od_event *od_queue_pop(struct od_mutex *mutex)
{
    enum od_discipline discipline = od_config.discipline;
    struct od_event *event = NULL;
    if (discipline == OD_NEWEST || has_fresher_signal(mutex))
        event = pop_cxq(mutex);
    else if (discipline == OD_APPEND || discipline == OD_PREPEND || !mutex->entries)
        drain_cxq(mutex);

    if (!event && (event = od_event_at(mutex->entries)))
        od_ring_remove(&mutex->entries, event);
    return event;
}

/* Each event is drained once, so that leaving costs no search, however long the queue. */
bool od_queue_remove(struct od_mutex *mutex, struct od_event *event)
{
    if (!event->prev)
        drain_cxq(mutex);
    if (!event->prev)
        return false;
    od_ring_remove(&mutex->entries, event);
    return true;
}

static bool is_abandoned(struct od_event *event)
{
    return od_event_state(event) == OD_ABANDONED;
}

void od_queue_sweep(struct od_mutex *mutex)
{
    drain_cxq(mutex);
    struct od_event *event = od_ring_extract(&mutex->entries, is_abandoned, UINT32_MAX);
    for (struct od_event *next; event; event = next) {
        next = event->next;
        od_event_give(event);
    }
}
