#include "core/mutex/spin.h"
#include "tests/unit/support.h"

SUITE(spin);

static struct od_mutex mutex;

static enum od_spin_end spin_as_newcomer(void)
{
    struct od_spinner spinner = {0};
    od_spinner_arrive(&spinner);
    return od_spin_for_mutex(&mutex, &spinner, NULL);
}

Test(spin, a_failure_withdraws_the_announcement)
{
    od_config.spin_ns = 20000;
    od_mutex_lock(&mutex, NULL);
    cr_assert_eq(spin_as_newcomer(), OD_SPIN_FAILED);
    cr_assert_eq(word_of(&mutex), OD_LOCKED);
    cr_assert_eq(od_counted(OD_SPINS_FAILED), 1);
}

Test(spin, a_win_needs_no_event)
{
    od_config.spin_ns = 400 * OD_SECOND;
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start(pass_through, &mutex);
    AWAIT(word_of(&mutex) & OD_SPINNERS);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert_eq(word_of(&mutex), 0);
    cr_assert_eq(od_counted(OD_SPINS_WON), 1);
    cr_assert_eq(od_slab_events(), 0);
}

Test(spin, spinners_on_one_mutex_are_limited)
{
    od_config.spin_ns = 400 * OD_SECOND;
    od_word_change(&mutex, 0, OD_LOCKED | OD_SPINNERS);
    cr_assert_eq(spin_as_newcomer(), OD_SPIN_FAILED);
    cr_assert_eq(word_of(&mutex), OD_LOCKED | OD_SPINNERS);
}

Test(spin, there_is_none_on_one_processor)
{
    od_config.spin_ns = 400 * OD_SECOND;
    od_config.one_processor = true;
    od_mutex_lock(&mutex, NULL);
    cr_assert_eq(spin_as_newcomer(), OD_SPIN_FAILED);
    cr_assert_eq(od_counted(OD_SPINS_FAILED), 0);
}

Test(spin, it_ends_at_the_deadline)
{
    od_config.spin_ns = 400 * OD_SECOND;
    od_mutex_lock(&mutex, NULL);
    struct od_deadline deadline = after(OD_MILLISECOND);
    cr_assert_not(od_mutex_lock(&mutex, &deadline));
    cr_assert_eq(word_of(&mutex) & ~(OD_FENCED | OD_UNSURE), OD_LOCKED);
}

/* Time passes only as it is read, and an owner releases and retakes the mutex at every reading. */
static int owner_clock(clockid_t clock, struct timespec *time)
{
    static uint64_t now = OD_SECOND;
    (void)clock;
    atomic_fetch_add(&mutex.traffic.releases, 1);
    *time = od_timespec(now += 500);
    return 0;
}

Test(spin, saturation_is_told_from_a_long_hold_and_costs_no_budget)
{
    od_config.spin_ns = 50000;
    od_mutex_lock(&mutex, NULL);
    od_clock_use(owner_clock);
    for (int i = 0; i < 100; i++)
        cr_assert_eq(spin_as_newcomer(), OD_SPIN_SATURATED);
    cr_assert(od_saturation(&mutex.traffic));
}

Test(spin, saturation_is_remembered_until_a_run_of_wins)
{
    od_note_saturation(&mutex.traffic);
    for (int i = 1; i < OD_WINS_TO_CLEAR_SATURATION; i++)
        od_note_unaided_win(&mutex.traffic);
    cr_assert(od_saturation(&mutex.traffic));
    od_note_unaided_win(&mutex.traffic);
    od_note_unaided_win(&mutex.traffic);
    cr_assert_not(od_saturation(&mutex.traffic));
}
