#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

#include "preload/command/compare/statistics.h"

TestSuite(statistics, .timeout = 60);

Test(statistics, student_bounds_match_the_published_table)
{
    static const struct {
        double probability;
        size_t freedom;
        double bound;
    } table[] = {{0.95, 1, 12.706}, {0.95, 2, 4.303},  {0.95, 3, 3.182},     {0.95, 4, 2.776},
                 {0.95, 9, 2.262},  {0.95, 30, 2.042}, {0.95, 99999, 1.960}, {0.99, 1, 63.657},
                 {0.99, 9, 3.250},  {0.999, 10, 4.587}};
    for (size_t i = 0; i < sizeof table / sizeof *table; i++)
        cr_expect_float_eq(student_bound(table[i].probability, table[i].freedom), table[i].bound,
                           0.0006, "row %zu", i);
}

Test(statistics, a_worked_example)
{
    /* Logarithms 1, 2 and 3: mean 2, deviation 1. */
    struct speedup speedup = speedup_of((double[]){exp(1), exp(2), exp(3)}, 3, 1);
    cr_expect_float_eq(log(speedup.estimate), 2, 1e-9);
    cr_expect_float_eq(log(speedup.low), 2 - 4.3027 / sqrt(3), 1e-4);
    cr_expect_float_eq(log(speedup.high), 2 + 4.3027 / sqrt(3), 1e-4);
    cr_expect_eq(speedup.verdict, VERDICT_UNCLEAR);
}

Test(statistics, swapping_the_sides_inverts_the_result)
{
    struct speedup won = speedup_of((double[]){1.9, 2, 2.2}, 3, 1);
    struct speedup lost = speedup_of((double[]){1 / 1.9, 1 / 2.0, 1 / 2.2}, 3, 1);
    cr_expect_eq(won.verdict, VERDICT_FASTER);
    cr_expect_eq(lost.verdict, VERDICT_SLOWER);
    cr_expect_float_eq(won.low * lost.high, 1, 1e-12);
}

Test(statistics, one_pair_or_a_tie_is_unclear)
{
    cr_expect_eq(speedup_of((double[]){100}, 1, 1).verdict, VERDICT_UNCLEAR);
    cr_expect_eq(speedup_of((double[]){1, 1, 1}, 3, 1).verdict, VERDICT_UNCLEAR);
}

static double noisy_time(void)
{
    return exp(0.1 * sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48()));
}

/* How often a comparison of identical programs finds a difference in any of its candidates. */
static double false_alarm_rate(size_t candidates)
{
    enum {
        TRIALS = 10000,
        RUNS = 10
    };
    srand48(1);
    int alarms = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double baseline[RUNS], ratios[RUNS];
        bool alarm = false;
        for (int i = 0; i < RUNS; i++)
            baseline[i] = noisy_time();
        for (size_t candidate = 0; candidate < candidates; candidate++) {
            for (int i = 0; i < RUNS; i++)
                ratios[i] = baseline[i] / noisy_time();
            alarm |= speedup_of(ratios, RUNS, candidates).verdict != VERDICT_UNCLEAR;
        }
        alarms += alarm;
    }
    return (double)alarms / TRIALS;
}

Test(statistics, one_comparison_in_twenty_is_a_false_alarm)
{
    cr_expect_float_eq(false_alarm_rate(1), 0.05, 0.007);
}

Test(statistics, a_sweep_raises_no_more_false_alarms)
{
    cr_expect_float_eq(false_alarm_rate(5), 0.04, 0.012);
}

Test(statistics, two_rounds_give_every_arm_the_same_mean_position)
{
    for (size_t arms = 2; arms <= 6; arms++) {
        for (size_t round = 0; round < 14; round += 2) {
            size_t positions[6] = {0}, turns[6] = {0};
            for (size_t i = 0; i < 2 * arms; i++) {
                size_t arm = arm_at(round + i / arms, i % arms, arms);
                positions[arm] += i;
                turns[arm]++;
            }
            for (size_t arm = 0; arm < arms; arm++)
                cr_expect(turns[arm] == 2 && positions[arm] == 2 * arms - 1);
        }
    }
}
