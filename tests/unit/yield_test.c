#include "core/policy/yield.h"
#include "core/thread/config.h"
#include "tests/unit/support.h"

static uint64_t clock_ns = OD_SECOND, next_yield_ns;

static int set_clock(clockid_t clock, struct timespec *time)
{
    (void)clock;
    clock_ns += next_yield_ns;
    next_yield_ns = 0;
    *time = od_timespec(clock_ns);
    return 0;
}

static void allow_yields(void)
{
    set_up();
    od_clock_use(set_clock);
    od_config.spin_ns = OD_MICROSECOND;
}

TestSuite(yield, .init = allow_yields, .timeout = 10);

static bool is_over(void *looks_left)
{
    return --*(int *)looks_left <= 0;
}

/* A barred yield takes no time. */
static bool yield_taking(uint64_t ns)
{
    next_yield_ns = ns;
    od_account account = 0;
    return od_yield_until(is_over, &(int){1}, &account, clock_ns);
}

Test(yield, yields_that_never_end_a_wait_are_given_up)
{
    od_account account = 0;
    int looks_left = INT32_MAX;
    for (int wait = 0; wait < 10000; wait++)
        cr_assert_not(od_yield_until(is_over, &looks_left, &account, clock_ns));
    int yields = INT32_MAX - looks_left;
    cr_assert(yields > 10 && yields < 500, "%d", yields);
}

Test(yield, there_are_none_when_spinning_is_off)
{
    od_config.spin_ns = 0;
    cr_assert_not(yield_taking(0));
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
