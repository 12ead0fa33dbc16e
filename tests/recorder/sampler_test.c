/* The sampler the pace and the ledger's lines, on a made-up clock. */
#include <criterion/criterion.h>

#include "preload/recorder/ledger.h"
#include "preload/recorder/pace.h"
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

Test(line, grows_with_each_waiter_whatever_the_clock_reads)
{
    for (uint64_t start = 16 * SECOND; start < UINT64_C(1) << 61; start *= 3) {
        uint64_t line = 5 * od_line_from(start);
        cr_assert_eq(od_line_at(line, start + SECOND), 5 * SECOND);
        line -= od_line_from(start + SECOND); /* One gives up. */
        cr_assert_eq(od_line_at(line, start + 2 * SECOND), 9 * SECOND);
        cr_assert_eq(od_line_at(-od_line_from(start), start + SECOND), 0);
    }
}

Test(pace, weights_add_up_to_the_events_at_any_rate)
{
    struct od_pace pace = {0};
    const uint64_t gaps[] = {20, 1000000, 3000};
    uint64_t now = SECOND;
    for (size_t phase = 0; phase < 3; phase++) {
        uint64_t events = 1000000, weights = 0, samples = 0;
        for (uint64_t i = 0; i < events; i += (uint64_t)pace.skipped + 1, samples++) {
            now += gaps[phase] * ((uint64_t)pace.skipped + 1);
            weights += od_pace_took(&pace, 100000, now);
        }
        cr_expect(weights > events - 2048 && weights < events + 2048, "%ju", (uintmax_t)weights);
        cr_expect(gaps[phase] > 100000 ? samples > events - 10000 : samples < events / 25, "%ju",
                  (uintmax_t)samples);
    }
}
