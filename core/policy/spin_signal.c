#include "core/policy/spin_signal.h"

#include "core/policy/account.h"
#include "core/policy/watch.h"
#include "core/policy/yield.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"
#include "core/thread/thread.h"

enum {
    SHARE_OF_MUTEX_SPIN = 4,

    /* A thread that locks this often and this fast between waits is working through a queue. */
    STREAM_RELEASES = 4,
    STREAM_PACE_NS = 800,
    LINGER_NS = 2000,

    /* A later event is one of so many waiters that a few yields would not reach the signaller. */
    CROWD = 128,

    /* After a longer wait, a system call that morphing might save is too rare to matter. */
    SHORT_WAIT_NS = 500000,
};

static bool is_signalled(void *event)
{
    uintptr_t state = od_event_state(event);
    return state != OD_WAITING && state != OD_CLAIMED;
}

/* The thread's own, as a waiter that has been signalled may not touch the condvar. */
static struct od_wait_habit *habit_for(struct od_event *event)
{
    struct od_cond *cond = atomic_load_explicit(&event->cond, memory_order_relaxed);
    return &od_self.cond_habit[(od_scatter(cond) >> 32) % OD_HABITS];
}

static bool spin(struct od_event *event, uint64_t *now, uint64_t end)
{
    while (!is_signalled(event)) {
        if ((*now = od_now()) >= end)
            return false;
        od_pause();
    }
    return true;
}

/* A lasting spin gains nothing if it keeps a thread from this processor, so a yield asks first. */
static bool spin_in_parts(struct od_event *event, uint64_t *now, uint64_t budget_ns, bool may_yield)
{
    uint64_t began = *now, brief_ns = od_brief_spin();
    if (may_yield && budget_ns > 2 * brief_ns) {
        if (spin(event, now, began + brief_ns))
            return true;
        if (!od_processor_is_spare(now))
            return false;
    }
    return spin(event, now, began + budget_ns);
}

/* Lets the signaller get ahead, so that the two do not meet at the mutex for every item. */
static void linger(uint64_t ns)
{
    for (uint64_t end = od_now() + ns; od_now() < end;)
        od_pause();
}

static bool has_been_streaming(uint64_t now)
{
    uint64_t releases = od_self.releases - od_self.releases_at_wait;
    bool streams =
        releases >= STREAM_RELEASES && now - od_self.waited_at < releases * STREAM_PACE_NS;
    od_self.releases_at_wait = od_self.releases;
    od_self.waited_at = now;
    return streams;
}

void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline)
{
    uint64_t now = od_now();
    bool streams = has_been_streaming(now);
    if (!streams)
        od_self.contended_at = 0; /* A thread that mostly waits does not hammer. */

    struct od_wait_habit *habit = habit_for(event);
    uint64_t longest_ns = od_config.spin_ns / SHARE_OF_MUTEX_SPIN;
    longest_ns = od_min(longest_ns, od_time_left(deadline));
    if (longest_ns == 0)
        return;
    uint64_t budget_ns = od_spin_budget(&habit->brief, &habit->lasting, longest_ns);
    if (budget_ns && !od_config.one_processor) {
        uint64_t began = now;
        bool won = spin_in_parts(event, &now, budget_ns, !streams);
        od_spin_settle(&habit->brief, &habit->lasting, won, od_min(now - began, budget_ns));
        od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
        if (won && streams)
            linger(od_min(LINGER_NS, longest_ns));
        if (is_signalled(event))
            return;
    }
    /* Yielding threads take turns in a fixed order, in which one that streams gets every item. */
    if (event->index <= CROWD && !streams)
        od_yield_until(is_signalled, event, &habit->yields, now);
}

bool od_stays_alert(struct od_event *event)
{
    struct od_wait_habit *habit = habit_for(event);
    return habit->is_short && od_account_allows(&habit->timers);
}

void od_note_wait(struct od_event *event, uint64_t now)
{
    habit_for(event)->is_short = od_elapsed(od_self.waited_at, now) < SHORT_WAIT_NS;
}

void od_note_neglect(struct od_event *event)
{
    od_account_settle(&habit_for(event)->timers, false, OD_WATCH_PERIOD / 32);
}
