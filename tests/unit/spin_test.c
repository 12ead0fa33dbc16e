#include "core/mutex/saturation.h"
#include "core/mutex/spin_mutex.h"
#include "core/policy/spin_budget.h"
#include "tests/unit/support.h"

SUITE(spin);

static struct od_mutex mutex;

static enum od_spin spin_as_newcomer(void)
{
    struct od_spinner spinner = {0};
    od_spinner_arrive(&spinner);
    return od_spin_for_mutex(&mutex, &spinner, NULL);
}

static uint64_t budget(void)
{
    return od_spin_budget(od_config.spin_ns, atomic_load(&mutex.spin_misses));
}

Test(spin, the_budget_halves_to_a_floor_and_is_tried_whole_now_and_then)
{
    uint8_t misses = 0;
    int whole = 0;
    for (int i = 0; i < 1000; i++, misses = od_spin_missed(misses)) {
        uint64_t ns = od_spin_budget(64000, misses);
        if (i < 7)
            cr_assert_eq(ns, UINT64_C(64000) >> i);
        else if (ns != 1000)
            whole += ns == 64000 ? 1 : 1000;
    }
    cr_assert(whole >= 5 && whole <= 50, "%d whole spins", whole);
}

Test(spin, wins_restore_the_whole_budget)
{
    for (int start = 0; start <= OD_MISSES_BEFORE_TRIAL; start++)
        cr_assert_eq(od_spin_won(od_spin_won(od_spin_won((uint8_t)start))), 0);
}

Test(spin, a_failure_shrinks_the_budget_and_withdraws_the_announcement)
{
    od_config.spin_ns = 20000;
    od_mutex_lock(&mutex, NULL);
    cr_assert_eq(spin_as_newcomer(), OD_SPIN_FAILED);
    cr_assert_eq(budget(), 10000);
    cr_assert_eq(word_of(&mutex), OD_LOCKED);
    cr_assert_eq(od_counted(OD_SPINS_FAILED), 1);
}

Test(spin, a_win_needs_no_event_and_grows_the_budget)
{
    od_config.spin_ns = 400 * OD_SECOND;
    atomic_store(&mutex.spin_misses, 2);
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start(pass_through, &mutex);
    AWAIT(word_of(&mutex) & OD_SPINNERS);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert_gt(budget(), 100 * OD_SECOND);
    cr_assert_eq(word_of(&mutex), 0);
    cr_assert_eq(od_counted(OD_SPINS_WON), 1);
    cr_assert_eq(od_slab_events(), 0);
}

Test(spin, spinners_on_one_mutex_are_limited)
{
    od_config.spin_ns = 400 * OD_SECOND;
    atomic_store(&mutex.word, OD_LOCKED | OD_SPINNERS);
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
    cr_assert_eq(word_of(&mutex) & ~OD_FENCED, OD_LOCKED);
}

/* Time passes only as it is read, and an owner releases and retakes the mutex at every reading. */
static int owner_clock(clockid_t clock, struct timespec *time)
{
    static uint64_t now = OD_SECOND;
    (void)clock;
    atomic_fetch_add(&mutex.releases, 1);
    *time = od_timespec(now += 500);
    return 0;
}

Test(spin, saturation_is_told_from_a_long_hold_and_costs_no_budget)
{
    od_config.spin_ns = 50000;
    od_mutex_lock(&mutex, NULL);
    od_clock_use(owner_clock);
    cr_assert_eq(spin_as_newcomer(), OD_SPIN_SATURATED);
    cr_assert_eq(budget(), 50000);
    cr_assert(od_saturation(&mutex));
}

Test(spin, saturation_is_remembered_until_a_run_of_wins)
{
    od_note_saturation(&mutex);
    for (int i = 1; i < OD_WINS_TO_CLEAR_SATURATION; i++)
        od_note_unaided_win(&mutex);
    cr_assert(od_saturation(&mutex));
    od_note_unaided_win(&mutex);
    od_note_unaided_win(&mutex);
    cr_assert_not(od_saturation(&mutex));
}
