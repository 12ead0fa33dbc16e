#include "core/policy/yield.h"
#include "tests/unit/support.h"

SUITE(yield);

static uint64_t clock_ns = OD_SECOND;

static int set_clock(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = od_timespec(clock_ns);
    return 0;
}

/* A barred yield takes no time. */
static bool yield_taking(uint64_t ns)
{
    od_clock_use(set_clock);
    uint64_t now = clock_ns;
    clock_ns += ns;
    bool cheap = od_yield_cheaply(&now);
    clock_ns = now;
    return cheap;
}

static uint64_t bar_after_losing_a_slice(void)
{
    cr_assert_not(yield_taking(4 * OD_MILLISECOND));
    uint64_t began = clock_ns;
    while (!yield_taking(0))
        clock_ns += OD_MILLISECOND;
    return (clock_ns - began) / OD_MILLISECOND;
}

Test(yield, each_lost_slice_bars_yields_for_longer_up_to_a_second)
{
    static const uint64_t expected_ms[] = {4, 32, 256, 1000, 1000};
    for (int i = 0; i < 5; i++)
        cr_assert_eq(bar_after_losing_a_slice(), expected_ms[i]);
}

Test(yield, a_run_of_quick_ones_forgives_the_past)
{
    bar_after_losing_a_slice();
    bar_after_losing_a_slice();
    for (int i = 0; i < 1000; i++)
        cr_assert(yield_taking(OD_MICROSECOND));
    cr_assert_eq(bar_after_losing_a_slice(), 4);
}

static void *try_to_yield(void *yielded)
{
    *(bool *)yielded = yield_taking(0);
    return NULL;
}

Test(yield, one_thread_s_loss_bars_the_others)
{
    bool yielded = true;
    yield_taking(4 * OD_MILLISECOND);
    join(start(try_to_yield, &yielded));
    cr_assert_not(yielded);
}
