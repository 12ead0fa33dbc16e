#include "tests/schedule/absence.h"

#include "tests/schedule/dice.h"
#include "tests/schedule/landmarks.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/scheduler.h"

#define LONG_ABSENCE (5 * LONGEST_DELAY)

static struct plan {
    int victim[MOST_VICTIMS];
    unsigned victims;
    unsigned strikes_left;
    unsigned strike_odds;
    unsigned starve_odds;
    bool strikes_holders;
    bool (*condition)(int thread);
    const void *starved_at[SIM_THREADS];
} plan;

void absence_reset(void)
{
    plan = (struct plan){0};
}

void absence_choose_victims(int first, int end)
{
    unsigned most = (unsigned)od_min(MOST_VICTIMS, (unsigned)(end - first - 1));
    unsigned wanted = one_in(2) ? most : 1 + roll(most);
    bool are_first = one_in(2);
    for (int thread = first; plan.victims < wanted; thread++)
        if (are_first || roll((unsigned)(end - thread)) < wanted - plan.victims)
            plan.victim[plan.victims++] = thread;
    plan.strikes_left = 3 * wanted;
    plan.strike_odds = ONE_OF(10, 40, 150, 600);
    plan.starve_odds = ONE_OF(0, 1, 2);
}

void absence_only_if(bool (*condition)(int thread))
{
    plan.condition = condition;
}

void absence_strike_holders_too(void)
{
    plan.strikes_holders = true;
}

static bool strike(int thread, uint64_t ns)
{
    if (sim_is_suspended(thread) || (world_holds_a_lock(thread) && !plan.strikes_holders) ||
        (plan.condition && !plan.condition(thread)))
        return false;
    bool starves = one_in(plan.starve_odds);
    plan.starved_at[thread] = starves ? sim_futex_of(thread) : NULL;
    sim_suspend(thread, starves ? SIM_STARVED : SIM_FROZEN, sim_now + ns);
    if (world_holds_guard(thread))
        landmark_note(ABSENT_GUARD);
    return true;
}

void absence_strike_all(void)
{
    for (unsigned i = 0; i < plan.victims; i++)
        strike(plan.victim[i], LONG_ABSENCE);
}

/* The running thread is the likeliest, as it alone is somewhere new at each step. */
void absence_consider(void)
{
    if (!plan.strikes_left || !one_in(plan.strike_odds))
        return;
    int thread = plan.victim[roll(plan.victims)];
    for (unsigned i = 0; i < plan.victims; i++)
        if (plan.victim[i] == sim_current && !one_in(4))
            thread = sim_current;
    plan.strikes_left -= strike(thread, one_in(4) ? roll_magnitude(24) : LONG_ABSENCE);
}

bool absence_was_found(int thread)
{
    return sim_is_suspended(thread) && plan.starved_at[thread] &&
           sim_futex_of(thread) != plan.starved_at[thread];
}
