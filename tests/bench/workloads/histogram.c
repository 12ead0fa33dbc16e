#include "tests/bench/workloads/histogram.h"

void histogram_merge(struct histogram *sum, const struct histogram *part)
{
    for (int i = 0; i < BUCKETS; i++)
        sum->count[i] += part->count[i];
}

static double lower_edge(int bucket)
{
    int shift = bucket < STEPS ? 0 : bucket / STEPS - 1;
    return (double)((uint64_t)(bucket - shift * STEPS) << shift);
}

double histogram_quantile(const struct histogram *histogram, double fraction)
{
    double left = 0;
    for (int i = 0; i < BUCKETS; i++)
        left += (double)histogram->count[i];
    left *= fraction;
    for (int i = 0; i < BUCKETS; i++) {
        double here = (double)histogram->count[i];
        if (here > 0 && left <= here)
            return lower_edge(i) + (lower_edge(i + 1) - lower_edge(i)) * left / here;
        left -= here;
    }
    return 0;
}
