#include "core/policy/spin_signal.h"

#include "core/policy/spin_budget.h"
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

    YIELDS = 8,
    IDLE_YIELDS = 5,
    IDLE_YIELD_NS = 2500, /* One this quick found nobody to run, and was only a dear spin. */
    MISSES_PER_FAILED_YIELD = 3,

    /* A later event is one of so many waiters that a few yields would not reach the signaller. */
    CROWD = 128,
};

static bool is_signalled(struct od_event *event)
{
    uintptr_t state = od_event_state(event);
    return state != OD_WAITING && state != OD_CLAIMED;
}

/* The record is the thread's, because a signalled waiter may not touch the condvar again. */
static struct od_wait_habit *habit_for(struct od_event *event)
{
    uint64_t address = (uintptr_t)atomic_load_explicit(&event->cond, memory_order_relaxed);
    return &od_self.habit[(address * UINT64_C(0x9e3779b97f4a7c15) >> 32) % OD_WAIT_HABITS];
}

static bool spin(struct od_event *event, uint64_t end)
{
    while (!is_signalled(event)) {
        if (od_now() >= end)
            return false;
        od_pause();
    }
    return true;
}

/* Lets the signaller get ahead, so that the two do not meet at the mutex for every item. */
static void linger(uint64_t ns)
{
    for (uint64_t end = od_now() + ns; od_now() < end;)
        od_pause();
}

/* With more threads than processors, the signaller may be waiting for this one. */
static void yield(struct od_event *event, struct od_wait_habit *habit, uint64_t now)
{
    uint8_t misses = habit->yield_misses;
    bool won = false;
    int yields = 0, idle_yields = 0;
    for (uint64_t before = now; !od_spin_is_at_floor(misses) && od_yield_cheaply(&now);
         before = now) {
        won = is_signalled(event);
        if (won)
            break;
        idle_yields += od_elapsed(before, now) < IDLE_YIELD_NS;
        if (++yields == YIELDS || idle_yields == IDLE_YIELDS) {
            /* That cost as much as a park, so a thread gives up yields sooner than spins. */
            misses += MISSES_PER_FAILED_YIELD - 1;
            break;
        }
    }
    habit->yield_misses = od_spin_ended(misses, won);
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
    uint64_t budget_ns = od_spin_budget(longest_ns, habit->spin_misses);
    budget_ns = od_min(budget_ns, od_time_left(deadline));
    if (budget_ns == 0)
        return;
    if (!od_config.one_processor) {
        now += budget_ns;
        bool won = spin(event, now);
        habit->spin_misses = od_spin_ended(habit->spin_misses, won);
        od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
        if (won && streams)
            linger(od_min(LINGER_NS, longest_ns));
        if (won)
            return;
    }
    /* Yielding threads take turns in a fixed order, in which one that streams gets every item. */
    if (event->index <= CROWD && !streams)
        yield(event, habit, now);
}
