/* Percentiles of known durations must come out within a bucket's width. */
#include "tests/bench/workloads/harness.h"

static bool reads_as(const struct histogram *histogram, double fraction, double ns)
{
    double found = histogram_quantile(histogram, fraction);
    return found >= ns * 0.96 && found <= ns * 1.04 + 1;
}

int main(void)
{
    for (uint64_t ns = 0; ns < 60000000000; ns = ns * 5 / 4 + 1) {
        struct histogram one = {0};
        histogram_add(&one, ns);
        REQUIRE(reads_as(&one, 0.999, (double)ns));
    }

    static struct histogram sum, rare;
    for (uint64_t ns = 1; ns <= 9980; ns++)
        histogram_add(&sum, ns);
    for (int i = 0; i < 19; i++)
        histogram_add(&rare, 5000000);
    histogram_add(&rare, UINT64_MAX);
    histogram_merge(&sum, &rare);
    REQUIRE(reads_as(&sum, 0.5, 5000));
    REQUIRE(reads_as(&sum, 0.99, 9900));
    REQUIRE(reads_as(&sum, 0.999, 5000000));
    REQUIRE(histogram_quantile(&sum, 1) > 60e9);
}
