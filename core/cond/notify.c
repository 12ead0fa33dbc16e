/*
 * The signalling side of a condvar. Waiters are claimed under the wait set's lock and told after
 * it is dropped, since the first to hear may destroy the condvar.
 */
#include <stddef.h>

#include "core/cond/cond.h"
#include "core/mutex/queue.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

static void wake(struct od_event *event, bool responsible)
{
    event->responsible = responsible;
    od_event_set(event, OD_NOTIFIED);
    od_unpark(event);
}

/* True if the push set FENCED. The caller keeps the mutex alive. */
static bool morph(struct od_mutex *mutex, struct od_event *event, bool is_led)
{
    od_count(OD_MORPHED_WAITERS);
    event->signalled_at = event->broadcast ? 0 : od_now();
    od_event_set(event, OD_QUEUED);
    uint64_t word = od_word_load(mutex);
    while (!od_queue_push(mutex, &word, event))
        continue;
    /* Another thread has unlocked the caller's mutex, so no unlock is to come. */
    if (!is_led && !(word & OD_LOCKED))
        od_unpark(event);
    return od_queue_push_fences(word);
}

/* The mutex is alive while its waiter is CLAIMED. */
static bool is_held_by_caller(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->owner, memory_order_relaxed) == od_self.tid;
}

/*
 * A signaller that holds the mutex will unlock it, and so serve the waiters that it morphs. If it
 * does not, one waiter, the leader, is woken to do that. The leader is told last, so that it keeps
 * the mutex alive. A waiter that is still awake is cheaper to tell than to morph.
 */
bool od_cond_notify(struct od_cond *cond, bool all, od_listener_fn *listener)
{
    struct od_event *event = od_wait_set_claim(cond, all ? UINT32_MAX : 1);
    if (!event)
        return false;
    od_count(all ? OD_BROADCASTS : OD_SIGNALS);

    struct od_event *leader = NULL;
    bool fenced = false;
    for (struct od_event *next; event; event = next) {
        next = event->next;
        event->broadcast = all;
        struct od_mutex *mutex = event->mutex;
        bool sleeps = mutex && od_is_parked(event);
        bool ticks = sleeps && !atomic_load_explicit(&event->dormant, memory_order_relaxed);
        bool is_led = leader && leader->mutex == mutex;
        bool morphs = ticks && (is_led || is_held_by_caller(mutex));
        if (listener && event->note)
            listener(event->note, morphs);
        if (morphs)
            fenced |= morph(mutex, event, is_led);
        else if (sleeps && !leader)
            leader = event;
        else
            wake(event, false);
    }
    if (leader)
        wake(leader, fenced);
    return true;
}
