/* Spinners under dense contention, on a made-up clock. */
#include "core/platform/clock.h"
#include "preload/recorder/debt.h"
#include "tests/recorder/harness.h"

static struct od_mutex mutex;
static struct od_rec_lock lock;
static uint64_t now = OD_SECOND;

/* Returns the most that a holder could have taken, just before the wait ended. */
static uint64_t spin_for(uint64_t ns)
{
    struct od_debtor debtor;
    od_lock_state(&lock)->holders.quantum_ns = OD_MILLISECOND;
    od_debt_join(&debtor, &mutex, &lock, now, true);
    now += ns;
    uint64_t owed = od_debt_owed(&lock, now);
    od_debt_leave(&debtor, &mutex, &lock, now);
    cr_assert_eq(od_rec_debt_waiters(lock.debt), 0);
    return owed;
}

Test(spinners, few_are_watched_and_they_owe_for_all)
{
    unsigned watched = 0;
    for (int i = 0; i < 100000; i++) {
        spin_for(800);
        watched += od_is_watched(&mutex);
        od_debt_rest(&mutex, &lock);
    }
    cr_expect_lt(watched, 10000);
    EXPECT_NEAR((double)od_debt_owed(&lock, now), 100000 * 800.0, 0.05);
}

Test(spinners, one_that_is_preempted_counts_about_once)
{
    const uint64_t ns = 100 * OD_MILLISECOND;
    for (int i = 0; i < 200; i++) {
        lock.debt = 0;
        cr_assert_lt(spin_for(ns), ns);
        EXPECT_NEAR((double)od_debt_owed(&lock, now), (double)ns, 0.02);
    }
}

Test(spinners, one_that_parks_keeps_the_mutex_watched_and_counts_once)
{
    for (int i = 0; i < 200; i++) {
        struct od_debtor debtor;
        spin_for(800);
        od_debt_join(&debtor, &mutex, &lock, now, true);
        od_debt_park(&debtor, &mutex, &lock, now + 16);
        od_debt_park(&debtor, &mutex, &lock, now + 32);
        od_debt_rest(&mutex, &lock);
        cr_assert(od_is_watched(&mutex));
        cr_assert_eq(od_rec_debt_waiters(lock.debt), 1);
        od_debt_leave(&debtor, &mutex, &lock, now + 48);
    }
}
