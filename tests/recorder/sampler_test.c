/* The sampler and the debt word, on a made-up clock. */
#include <criterion/criterion.h>

#include "preload/recorder/format.h"
#include "preload/recorder/sampler.h"

#define SECOND UINT64_C(1000000000)

struct run {
    struct od_sampler sampler;
    uint64_t now, pot, samples;
};

/* Returns what the event is charged. */
static uint64_t happen(struct run *run, uint64_t wait_ns, uint64_t gap_ns)
{
    run->now += wait_ns + gap_ns;
    run->pot += wait_ns;
    uint64_t share = od_sampler_share(&run->sampler, run->pot);
    if (share) {
        run->pot -= share;
        run->samples++;
        od_sampler_took(&run->sampler, share, run->now);
    }
    return share;
}

Test(sampler, dense_events_get_few_samples_and_true_shares)
{
    struct run run = {.now = SECOND};
    const uint64_t rounds = 1000000;
    uint64_t small = 0, large = 0;
    for (uint64_t i = 0; i < rounds; i++) {
        small += happen(&run, 1000, 0);
        large += happen(&run, 9000, 0);
    }
    cr_expect_lt(run.samples, 12000, "%ju samples in ten seconds", (uintmax_t)run.samples);
    cr_expect_eq(small + large + run.pot, rounds * 10000);
    cr_expect(small > rounds * 900 && small < rounds * 1100, "%ju", (uintmax_t)small);
}

Test(sampler, is_exact_again_once_events_are_sparse)
{
    struct run run = {.now = SECOND};
    for (int i = 0; i < 100000; i++)
        happen(&run, 5000, 0);
    for (int i = 0; i < 100; i++)
        happen(&run, 100000, SECOND / 100);
    for (uint64_t ns = 1; ns < 1000; ns++)
        cr_assert_eq(happen(&run, ns, SECOND / 100), ns);
}

Test(debt, grows_with_each_waiter_whatever_the_clock_reads)
{
    for (uint64_t start = 16 * SECOND; start < UINT64_C(1) << 61; start *= 3) {
        uint64_t debt = 5 * (1 - od_rec_debt_encode(start));
        cr_assert_eq(od_rec_debt_ns(debt, start + SECOND), 5 * SECOND);
        debt += od_rec_debt_encode(start + SECOND) - 1 - od_rec_debt_encode(2 * SECOND);
        cr_assert_eq(od_rec_debt_waiters(debt), 4);
        cr_assert_eq(od_rec_debt_ns(debt, start + 2 * SECOND), 7 * SECOND);
    }
}
