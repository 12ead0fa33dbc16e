#include "core/spin_signal.h"

#include "core/config.h"
#include "core/counters.h"
#include "core/futex.h"
#include "core/spin_budget.h"
#include "core/thread.h"

enum {
    SHARE_OF_MUTEX_SPIN = 4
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

void od_spin_for_signal(struct od_event *event, const struct od_deadline *deadline)
{
    struct od_wait_habit *habit = habit_for(event);
    uint64_t budget_ns =
        od_spin_budget(od_config.spin_ns / SHARE_OF_MUTEX_SPIN, habit->spin_misses);
    budget_ns = od_min(budget_ns, od_time_left(deadline));
    if (budget_ns == 0 || od_config.one_processor)
        return;
    uint64_t end = od_now() + budget_ns;
    bool won;
    while (!(won = is_signalled(event)) && od_now() < end)
        od_pause();
    habit->spin_misses = won ? od_spin_won(habit->spin_misses) : od_spin_missed(habit->spin_misses);
    od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
}
