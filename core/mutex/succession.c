#include "core/mutex/succession.h"

#include <assert.h>
#include <stddef.h>

#include "core/mutex/queue.h"
#include "core/thread/park.h"
#include "core/thread/slab.h"

struct od_event *od_heir(struct od_mutex *mutex)
{
    return od_event_at(atomic_load_explicit(&mutex->heir, memory_order_acquire));
}

bool od_guard_try(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    do {
        if (word & OD_GUARD)
            return false;
    } while (!od_word_swap(mutex, &word, word | OD_GUARD));
    if (!(word & OD_ENTRIES))
        mutex->entries = 0; /* It may date from before a fork. */
    return true;
}

bool od_heir_retire(struct od_mutex *mutex, struct od_event *event, uint64_t clear, uint64_t set)
{
    if (!od_event_move(event, od_heir_of(mutex), OD_IDLE))
        return false;
    od_word_change(mutex, OD_HEIR | OD_ASLEEP | OD_OVERDUE | OD_RESERVED | clear, set);
    return true;
}

/* HEIR is set before the event hears of it, because it may retire the moment that it does. */
static void appoint(struct od_mutex *mutex)
{
    struct od_event *event = od_queue_pop(mutex);
    atomic_store_explicit(&event->since, od_now(), memory_order_relaxed);
    atomic_store_explicit(&mutex->heir, event->index, memory_order_release);
    od_word_change(mutex, 0, OD_HEIR | OD_ASLEEP);
    if (od_event_move(event, OD_QUEUED, od_heir_of(mutex)))
        return;
    assert(od_event_state(event) == OD_ABANDONED);
    od_word_change(mutex, OD_HEIR | OD_ASLEEP | OD_OVERDUE, 0);
    od_event_give(event);
}

/* The word without the guard, and the heir (or NULL) that must be unparked once it stands. */
static uint64_t without_guard(struct od_mutex *mutex, uint64_t word, bool wake, bool reserve,
                              struct od_event **heir)
{
    word = (word & ~(OD_GUARD | OD_ENTRIES)) | (mutex->entries ? OD_ENTRIES : 0);
    *heir = NULL;
    if (!(word & OD_HEIR) || !(reserve || (wake && (word & OD_ASLEEP))))
        return word;
    *heir = od_heir(mutex);
    if (word & OD_ASLEEP)
        atomic_store_explicit(&(*heir)->seen_at, od_now(), memory_order_relaxed);
    /* While the heir is awake, unlocks need no fence. */
    return (word & ~(OD_ASLEEP | OD_FENCED)) | (reserve ? OD_RESERVED : 0);
}

void od_guard_drop(struct od_mutex *mutex, enum od_handover handover)
{
    struct od_event *heir = NULL;
    for (bool dropped = false; !dropped;) {
        uint64_t word = od_word_load(mutex);
        uint64_t next = handover == OD_KEEP ? word : word & ~(OD_LOCK_BYTE | OD_OVERDUE);
        bool wake = handover > OD_RELEASE || !od_word_is_covered(next);
        if (word & OD_SWEEP) {
            od_word_change(mutex, OD_SWEEP, 0);
            od_queue_sweep(mutex);
        } else if (wake && !(word & OD_HEIR) && ((word & OD_CXQ) || mutex->entries)) {
            appoint(mutex);
        } else {
            next = without_guard(mutex, next, wake, handover == OD_RESERVE, &heir);
            assert(!(next & OD_WAITERS) || od_word_has_awake_heir(next) ||
                   od_word_is_covered(next));
            dropped = od_word_swap(mutex, &word, next);
        }
    }
    /* The mutex may be gone by now. The event is immortal. */
    if (heir)
        od_unpark(heir);
}
