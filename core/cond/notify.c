/*
 * The signalling side of a condvar. Waiters are claimed under the wait set's lock and told after
 * it is dropped, since the first to hear may destroy the condvar.
 */
#include <stddef.h>

#include "core/cond/cond.h"
#include "core/cond/rescue.h"
#include "core/mutex/queue.h"
#include "core/mutex/sleepers.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"

/* The mutex is alive while its waiter is CLAIMED. */
static bool is_held_by_caller(struct od_mutex *mutex)
{
    return mutex && atomic_load_explicit(&mutex->owner, memory_order_relaxed) == od_self.tid;
}

/* A queued thread needs a timer. A waiter that is still awake is cheaper to tell than to morph. */
static bool may_queue(struct od_event *event)
{
    return event->mutex && od_is_parked(event) && !od_is_dormant(event) &&
           od_word_length(od_word_load(event->mutex)) < OD_QUEUE_LIMIT;
}

static void announce(struct od_event *event, bool morphs, od_listener_fn *listener)
{
    if (morphs)
        od_count(OD_MORPHED_WAITERS);
    if (listener && event->note)
        listener(event->note, morphs);
}

/* The caller keeps the mutex alive. */
static void morph(struct od_event *event, od_listener_fn *listener)
{
    struct od_mutex *mutex = event->mutex;
    announce(event, true, listener);
    if (!event->broadcast)
        atomic_store_explicit(&event->signalled_at, od_now(), memory_order_relaxed);
    od_event_set(event, OD_QUEUED);
    uint64_t word = od_word_load(mutex);
    while (!od_queue_push(mutex, &word, word, event))
        continue;
}

/* With an address, a sleeper is moved there and not woken. */
static enum od_found tell(struct od_event *event, void *address, bool morphs,
                          od_listener_fn *listener)
{
    announce(event, morphs, listener);
    od_event_set(event, OD_NOTIFIED);
    return address ? od_unpark_later(event, address) : od_unpark(event);
}

/* The kernel says whether a dormant waiter was there to hear. The others have their doubters. */
static bool signal_one(struct od_cond *cond, od_listener_fn *listener)
{
    bool has_more;
    struct od_event *event = od_wait_set_claim_one(cond, &has_more);
    if (!event)
        return false;
    event->broadcast = false;
    struct od_mutex *mutex = event->mutex;
    bool is_dormant = od_is_dormant(event);
    bool morphs = od_is_parked(event) && is_held_by_caller(mutex);
    if (morphs && may_queue(event)) {
        morph(event, listener);
        return true;
    }
    enum od_found found = tell(event, morphs ? od_dozers_futex(mutex) : NULL, morphs, listener);
    if (morphs)
        od_sleepers_admit(mutex);
    if (is_dormant && has_more && found != OD_ASLEEP_THERE)
        od_nudge_waiters(cond, false);
    return true;
}

/*
 * Sleepers are gathered and woken by one system call, so that the first of them cannot preempt this
 * thread before the rest have heard. If this thread holds the mutex, its unlock makes that call.
 * Several are not queued, as each would then wait for the wakeup of the one before.
 */
static bool signal_all(struct od_cond *cond, od_listener_fn *listener)
{
    struct od_event *event = od_wait_set_claim_all(cond);
    if (!event)
        return false;
    struct od_mutex *held = is_held_by_caller(event->mutex) ? event->mutex : NULL;
    uint32_t gathering = 0;
    bool is_alone = !event->next;
    void *address = held ? od_dozers_futex(held) : is_alone ? NULL : &gathering;
    bool gathered = false;
    for (struct od_event *next; event; event = next) {
        next = event->next;
        event->broadcast = true;
        if (is_alone && held && may_queue(event))
            morph(event, listener);
        else if (!address || (held && event->mutex != held))
            tell(event, NULL, false, listener);
        else
            gathered |=
                tell(event, address, held && od_is_parked(event), listener) == OD_ASLEEP_THERE;
    }
    if (gathered && held)
        od_sleepers_admit(held);
    else if (gathered)
        od_unpark_all_at(address);
    return true;
}

bool od_cond_notify(struct od_cond *cond, bool all, od_listener_fn *listener)
{
    bool found = all ? signal_all(cond, listener) : signal_one(cond, listener);
    if (found)
        od_count(all ? OD_BROADCASTS : OD_SIGNALS);
    return found;
}
