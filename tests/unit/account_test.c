#include "core/policy/account.h"
#include "tests/unit/support.h"

SUITE(account);

enum {
    LONGEST = 50000,
    WAITS = 100000
};

struct takings {
    uint64_t burnt_ns;
    uint64_t wins;
};

/* One wait in the period would never end in a spin. The others take the given time. */
static struct takings spin_through(od_account *habit, uint64_t usual_ns, int period)
{
    struct takings takings = {0};
    for (int i = 0; i < WAITS; i++) {
        uint64_t budget = od_spin_budget(habit, LONGEST);
        uint64_t needed = i % period ? usual_ns : OD_NEVER;
        od_spin_settle(habit, needed <= budget, od_min(needed, budget));
        takings.burnt_ns += od_min(needed, budget);
        takings.wins += needed <= budget;
    }
    return takings;
}

Test(account, spins_that_never_win_cost_a_small_share_of_the_parks)
{
    struct takings takings = spin_through(&(od_account){0}, OD_NEVER, 1);
    uint64_t trials_ns = takings.burnt_ns - WAITS * od_brief_spin();
    cr_assert_gt(trials_ns, 2 * LONGEST);
    cr_assert_lt(trials_ns, WAITS * od_park_cost() / 100);
}

Test(account, quick_wins_do_not_pay_for_long_losses)
{
    struct takings takings = spin_through(&(od_account){0}, 500, 4);
    cr_assert_gt(takings.wins, WAITS * 7 / 10);
    cr_assert_lt(takings.burnt_ns, WAITS * od_park_cost() / 10);
}

Test(account, wins_that_take_longer_than_a_park_are_given_up)
{
    uint64_t slow_ns = od_park_cost() * 3 / 2;
    cr_assert_lt(spin_through(&(od_account){0}, slow_ns, WAITS).wins, WAITS / 20);
}

Test(account, spinning_returns_once_it_would_pay)
{
    od_account habit = 0;
    spin_through(&habit, OD_NEVER, 1);
    cr_assert_gt(spin_through(&habit, od_park_cost() / 3, 100).wins, WAITS * 9 / 10);
}

static uint64_t cost_after_wakeups_of(uint32_t ns)
{
    for (int i = 0; i < 10000; i++) {
        od_self.wakeup_ns = ns;
        od_park_cost();
    }
    return od_park_cost();
}

Test(account, the_cost_of_a_park_follows_the_machine_within_bounds)
{
    uint64_t quick = cost_after_wakeups_of(4000), slow = cost_after_wakeups_of(12000);
    cr_assert(slow > 5 * quick / 2 && slow < 7 * quick / 2);
    cr_assert_lt(cost_after_wakeups_of(4000000), 100 * OD_MICROSECOND, "a time slice is no wakeup");
}

Test(account, the_cost_of_a_miss_follows_the_machine_within_bounds)
{
    stop_clock();
    static const uint64_t seen_ns[] = {100, 400, 1000000};
    for (int i = 0; i < 3; i++) {
        for (int look = 0; look < 1000; look++)
            od_note_miss(od_now() - seen_ns[i]);
        uint64_t expected = od_min(seen_ns[i], 500);
        cr_assert(od_miss_cost() > expected * 3 / 4 && od_miss_cost() < expected * 5 / 4);
    }
}
