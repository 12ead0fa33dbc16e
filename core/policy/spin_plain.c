#include "core/policy/spin_plain.h"

#include "core/policy/account.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"

enum {
    /* Each look takes the line from the thread that is awaited, so the gaps between looks grow. */
    GAPS_PER_SPIN_SO_FAR = 4,
    LONGEST_GAP_IN_MISSES = 2
};

struct od_plain_spin od_plain_spin_begin(const void *address, const struct od_deadline *deadline)
{
    struct od_spin_habit *habit = &od_self.spin_habit[(od_scatter(address) >> 32) % OD_HABITS];
    uint64_t longest_ns =
        od_config.one_processor ? 0 : od_min(od_config.spin_ns, od_time_left(deadline));
    uint64_t budget_ns = od_spin_budget(&habit->brief, &habit->lasting, longest_ns);
    return (struct od_plain_spin){habit, budget_ns ? od_now() : 0, 0, budget_ns};
}

bool od_plain_spin_pause(struct od_plain_spin *spin)
{
    if (spin->spent_ns >= spin->budget_ns)
        return false;
    uint64_t until = spin->spent_ns + od_min(1 + spin->spent_ns / GAPS_PER_SPIN_SO_FAR,
                                             LONGEST_GAP_IN_MISSES * od_miss_cost());
    do
        od_pause();
    while ((spin->spent_ns = od_now() - spin->started_at) < until);
    return true;
}

bool od_plain_spin_end(struct od_plain_spin *spin, bool won)
{
    if (spin->spent_ns == 0)
        return won;
    od_count(won ? OD_SPINS_WON : OD_SPINS_FAILED);
    od_spin_settle(&spin->habit->brief, &spin->habit->lasting, won,
                   od_min(spin->spent_ns, spin->budget_ns));
    return won;
}
