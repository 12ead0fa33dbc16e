#include "core/mutex/queue.h"

#include "core/policy/fairness.h"
#include "core/thread/config.h"
#include "core/thread/ring.h"

static uint64_t with_cxq(uint64_t word, uint32_t top)
{
    return (word & ~OD_CXQ) | (uint64_t)top << OD_CXQ_SHIFT;
}

bool od_queue_push(struct od_mutex *mutex, uint64_t *word, uint64_t next, struct od_event *event)
{
    od_arrive_above(event, mutex, od_word_cxq(*word));
    next += od_word_length(next) < OD_LONGEST_QUEUE ? OD_ONE_QUEUED : 0;
    return od_word_swap(mutex, word, od_word_attended(with_cxq(next, event->index)));
}

void od_queue_shorten(struct od_mutex *mutex, uint64_t clear, uint64_t set)
{
    uint64_t word = od_word_load(mutex), next;
    do {
        next = ((word & ~clear) | set) - (od_word_length(word) ? OD_ONE_QUEUED : 0);
        next = od_word_owes_wakeups(next) ? od_word_fenced(next) : next;
    } while (!od_word_swap(mutex, &word, next));
}

static void drain_cxq(struct od_mutex *mutex)
{
    static const enum od_placement placement[OD_DISCIPLINE_COUNT] = {
        [OD_LIFO] = OD_BEHIND_NEWEST_FIRST,   [OD_FIFO] = OD_BEHIND_OLDEST_FIRST,
        [OD_NEWEST] = OD_AHEAD_NEWEST_FIRST,  [OD_APPEND] = OD_BEHIND_NEWEST_FIRST,
        [OD_PREPEND] = OD_AHEAD_NEWEST_FIRST,
    };
    if (od_word_load(mutex) & OD_CXQ)
        od_ring_add(&mutex->entries, mutex, od_word_cxq(od_word_change(mutex, OD_CXQ, 0)),
                    placement[od_config.discipline]);
}

/* Free of ABA, since nobody else takes anything off the cxq. */
static struct od_event *pop_cxq(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    struct od_event *newest;
    do
        newest = od_arrival_at(od_word_cxq(word), mutex);
    while (!od_word_swap(mutex, &word, with_cxq(word, newest ? od_arrival_below(newest) : 0)));
    if (newest)
        od_event_set_home(newest, NULL);
    return newest;
}

struct od_event *od_queue_pop(struct od_mutex *mutex)
{
    enum od_discipline discipline = od_config.discipline;
    struct od_event *event = NULL;
    struct od_event *newest = od_event_at(od_word_cxq(od_word_load(mutex)));
    if (newest && (discipline == OD_NEWEST || od_overtakes(newest, od_event_at(mutex->entries))))
        event = pop_cxq(mutex);
    else if (discipline == OD_APPEND || discipline == OD_PREPEND || !mutex->entries)
        drain_cxq(mutex);

    if (!event && (event = od_event_at(mutex->entries)))
        od_ring_remove(&mutex->entries, event);
    return event;
}

static bool is_abandoned(struct od_event *event)
{
    return od_event_state(event) == OD_ABANDONED;
}

void od_queue_sweep(struct od_mutex *mutex)
{
    drain_cxq(mutex);
    struct od_event *event = od_ring_extract(&mutex->entries, is_abandoned);
    for (struct od_event *next; event; event = next) {
        next = event->next;
        od_queue_shorten(mutex, 0, 0);
        od_event_give(event);
    }
}
