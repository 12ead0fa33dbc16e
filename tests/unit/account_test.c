#include "core/policy/account.h"
#include "core/policy/spin_mutex.h"
#include "core/thread/config.h"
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
static struct takings spin_through(struct od_wait_habit *habit, uint64_t usual_ns, int period)
{
    struct takings takings = {0};
    for (int i = 0; i < WAITS; i++) {
        uint64_t budget = od_spin_budget(&habit->brief, &habit->lasting, LONGEST);
        uint64_t needed = i % period ? usual_ns : OD_NEVER;
        od_spin_settle(&habit->brief, &habit->lasting, needed <= budget, od_min(needed, budget));
        takings.burnt_ns += od_min(needed, budget);
        takings.wins += needed <= budget;
    }
    return takings;
}

Test(account, spins_that_never_win_cost_a_small_share_of_the_parks)
{
    struct takings takings = spin_through(&(struct od_wait_habit){0}, OD_NEVER, 1);
    cr_assert_gt(takings.burnt_ns, UINT64_C(2) * LONGEST);
    cr_assert_lt(takings.burnt_ns, WAITS * od_park_cost() / 100);
}

Test(account, quick_wins_do_not_pay_for_long_losses)
{
    struct takings takings = spin_through(&(struct od_wait_habit){0}, 500, 4);
    cr_assert_gt(takings.wins, WAITS * 7 / 10);
    cr_assert_lt(takings.burnt_ns, WAITS * od_park_cost() / 8);
}

Test(account, wins_that_take_longer_than_a_park_are_given_up)
{
    uint64_t slow_ns = od_park_cost() * 3 / 2;
    cr_assert_lt(spin_through(&(struct od_wait_habit){0}, slow_ns, WAITS).wins, WAITS / 20);
}

Test(account, spinning_returns_once_it_would_pay)
{
    struct od_wait_habit habit = {0};
    spin_through(&habit, OD_NEVER, 1);
    cr_assert_gt(spin_through(&habit, od_park_cost() / 3, 100).wins, WAITS * 9 / 10);
}

/* Returns the time that the spin was allowed. */
static uint64_t spin_in_vain(struct od_traffic *traffic)
{
    struct od_spinner spinner = {0};
    struct od_spin spin = od_spin_begin(&spinner, traffic, NULL);
    spinner.now += spin.budget_ns;
    spin.gap_ns = spin.budget_ns;
    od_spin_finish(&spin, OD_SPIN_FAILED);
    return spin.budget_ns;
}

Test(account, mutexes_that_each_fail_once_do_not_each_get_a_trial)
{
    od_config.spin_ns = LONGEST;
    uint64_t burnt_ns = 0;
    for (int i = 0; i < WAITS; i++)
        burnt_ns += spin_in_vain(&(struct od_traffic){0});
    cr_assert_geq(burnt_ns, LONGEST);
    cr_assert_lt(burnt_ns, WAITS * od_park_cost() / 100);
}

Test(account, a_mutex_that_has_paid_keeps_its_spin_when_others_fail)
{
    od_config.spin_ns = LONGEST;
    struct od_traffic paying = {0};
    od_account_settle(&paying.spins, true, 0);
    spin_in_vain(&(struct od_traffic){0});
    cr_assert_eq(spin_in_vain(&paying), LONGEST);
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
