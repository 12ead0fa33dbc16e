#include "core/spin_signal.h"

#include "core/config.h"
#include "core/counters.h"
#include "core/futex.h"
#include "core/spin_budget.h"
#include "core/thread.h"

enum {
    SHARE_OF_MUTEX_SPIN = 4,

    /* A thread that locks this often between waits is draining or filling something. */
    STREAM_RELEASES = 4,
    LINGER_NS = 2000,

    YIELDS = 8,
    SLOW_YIELD_NS = 1000000,
    MOST_SLOW_YIELDS = 4,
    QUICK_YIELDS_TO_FORGIVE = 100,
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

static uint8_t after(uint8_t misses, bool won)
{
    return won ? od_spin_won(misses) : od_spin_missed(misses);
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

/*
 * A yield to a thread that never blocks loses a whole time slice, where a parked waiter would have
 * been woken ahead of it. Each such loss bars yields for eight times as long as the last.
 */
static bool was_quick(uint64_t took_ns, uint64_t now)
{
    if (took_ns <= SLOW_YIELD_NS) {
        if (++od_self.quick_yields == QUICK_YIELDS_TO_FORGIVE)
            od_self.slow_yields = 0;
        return true;
    }
    od_self.no_yield_before = now + od_min(took_ns << (3 * od_self.slow_yields), OD_SECOND);
    if (od_self.slow_yields < MOST_SLOW_YIELDS)
        od_self.slow_yields++;
    od_self.quick_yields = 0;
    return false;
}

/* With more threads than processors, the signaller may be waiting for this one. */
static bool yield(struct od_event *event, uint8_t misses, uint64_t now)
{
    if (od_spin_is_at_floor(misses) || now < od_self.no_yield_before)
        return false;
    for (int i = 0; i < YIELDS; i++) {
        uint64_t before = now;
        od_yield();
        now = od_now();
        if (!was_quick(od_elapsed(before, now), now))
            return false;
        if (is_signalled(event))
            return true;
    }
    return false;
}

void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline)
{
    bool streams = od_self.releases - od_self.releases_at_wait >= STREAM_RELEASES;
    od_self.releases_at_wait = od_self.releases;
    if (!streams)
        od_self.contended_at = 0; /* A thread that mostly waits does not hammer. */

    struct od_wait_habit *habit = habit_for(event);
    uint64_t longest_ns = od_config.spin_ns / SHARE_OF_MUTEX_SPIN;
    uint64_t budget_ns = od_spin_budget(longest_ns, habit->spin_misses);
    budget_ns = od_min(budget_ns, od_time_left(deadline));
    if (budget_ns == 0)
        return;
    uint64_t now = od_now();
    if (!od_config.one_processor) {
        now += budget_ns;
        bool won = spin(event, now);
        habit->spin_misses = after(habit->spin_misses, won);
        od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
        if (won && streams)
            linger(od_min(LINGER_NS, longest_ns));
        if (won)
            return;
    }
    habit->yield_misses = after(habit->yield_misses, yield(event, habit->yield_misses, now));
}
