#include "core/mutex/succession.h"

#include <assert.h>

#include "core/mutex/queue.h"
#include "core/mutex/sleepers.h"
#include "core/policy/fairness.h"
#include "core/thread/park.h"
#include "core/thread/ring.h"

#define HEIRS_BITS (OD_HEIR | OD_ASLEEP | OD_OVERDUE | OD_RESERVED)

static struct od_event *last_appointed(struct od_mutex *mutex)
{
    return od_event_at(atomic_load_explicit(&mutex->heir, memory_order_acquire));
}

struct od_event *od_heir(struct od_mutex *mutex)
{
    struct od_event *event = last_appointed(mutex);
    return event && od_event_state(event) == od_heir_of(mutex) ? event : NULL;
}

bool od_guard_try(struct od_mutex *mutex)
{
    uint64_t word = od_word_load(mutex);
    do {
        if (word & OD_GUARD)
            return false;
    } while (!od_word_swap(mutex, &word, word | OD_GUARD));
    od_ring_check(&mutex->entries, mutex, word & OD_ENTRIES);
    return true;
}

bool od_heir_retire(struct od_mutex *mutex, struct od_event *event, uint64_t set)
{
    if (!od_event_move(event, od_heir_of(mutex), OD_IDLE))
        return false;
    od_queue_shorten(mutex, HEIRS_BITS, set);
    return true;
}

static bool accept_resignation(struct od_mutex *mutex)
{
    struct od_event *event = last_appointed(mutex);
    if (!event || od_event_state(event) != od_resigned_from(mutex))
        return false;
    od_queue_shorten(mutex, HEIRS_BITS, 0);
    od_event_give(event);
    return true;
}

void od_heir_depose(struct od_mutex *mutex)
{
    struct od_event *heir = od_heir(mutex);
    if (heir && od_heir_retire(mutex, heir, 0))
        od_unpark(heir);
    else if (!accept_resignation(mutex)) /* The bits came from elsewhere. */
        od_queue_shorten(mutex, HEIRS_BITS, 0);
}

/* HEIR is set before the event hears of it, because it may retire the moment that it does. */
static void appoint(struct od_mutex *mutex)
{
    struct od_event *event = od_queue_pop(mutex);
    if (!event)
        return;
    uint64_t now = od_now();
    atomic_store_explicit(&event->since, now, memory_order_relaxed);
    atomic_store_explicit(&mutex->heir, event->index, memory_order_release);
    od_word_change(mutex, 0, OD_HEIR | OD_ASLEEP);
    if (od_event_move(event, OD_QUEUED, od_heir_of(mutex)))
        return;
    od_queue_shorten(mutex, HEIRS_BITS, 0);
    if (od_event_state(event) == OD_ABANDONED)
        od_event_give(event);
}

/* What is left to do once the word stands. */
struct aftermath {
    struct od_event *heir;
    struct od_calls calls;
};

static uint64_t without_guard(struct od_mutex *mutex, uint64_t word)
{
    word = (word & ~(OD_GUARD | OD_ENTRIES)) | (mutex->entries ? OD_ENTRIES : 0);
    return word & OD_WAITERS ? word : word & ~OD_LENGTH;
}

static uint64_t with_heir_awake(struct od_mutex *mutex, uint64_t word, struct aftermath *after)
{
    after->heir = od_heir(mutex);
    if (after->heir && (word & OD_ASLEEP))
        od_expect_heir(after->heir, od_now());
    /* While the heir is awake, unlocks need no fence. */
    return word & ~(OD_ASLEEP | (od_word_owes_wakeups(word) ? 0 : OD_FENCED | OD_UNSURE));
}

void od_guard_drop(struct od_mutex *mutex, enum od_handover handover)
{
    struct aftermath after;
    uint64_t word;
    for (bool dropped = false, appointed = false; !dropped;) {
        after = (struct aftermath){0};
        word = od_word_load(mutex);
        uint64_t next = handover == OD_KEEP ? word : word & ~(OD_LOCK_BYTE | OD_OVERDUE);
        bool wake = handover > OD_RELEASE || !od_word_is_covered(next);
        if (word & OD_SWEEP) {
            od_word_change(mutex, OD_SWEEP, 0);
            accept_resignation(mutex);
            od_queue_sweep(mutex);
        } else if (wake && !(word & OD_HEIR) && ((word & OD_CXQ) || mutex->entries)) {
            appoint(mutex);
            appointed = true;
        } else {
            next = without_guard(mutex, next);
            if (handover != OD_KEEP)
                next = od_sleepers_settle(next, appointed, &after.calls);
            if ((word & OD_HEIR) && handover == OD_RESERVE)
                next = with_heir_awake(mutex, next, &after) | OD_RESERVED;
            else if ((word & OD_ASLEEP) && wake)
                next = with_heir_awake(mutex, next, &after);
            assert(!(next & OD_WAITERS) || od_word_has_awake_heir(next) ||
                   od_word_is_covered(next));
            dropped = od_word_swap(mutex, &word, next);
        }
    }
    /* The mutex may be gone by now. The event is immortal, and the rest use only the address. */
    od_sleepers_call(mutex, after.calls);
    if (after.heir && od_unpark(after.heir) == OD_ABSENT && (word & OD_ASLEEP))
        od_sleepers_stand_in(mutex, after.heir, word);
}
