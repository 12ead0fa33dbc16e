#include "preload/recorder/clock.h"

enum {
    TRIES = 4
};

#define SHORTEST_SPAN_NS (100 * OD_MICROSECOND)

struct reading {
    uint64_t ticks;
    uint64_t ns;
};

uint64_t od_ns_per_tick;
static struct reading first;

/* The least disturbed of a few. */
static struct reading read_both(void)
{
    struct reading best = {0};
    uint64_t least = UINT64_MAX;
    for (int i = 0; i < TRIES; i++) {
        uint64_t before = od_ticks();
        uint64_t ns = od_now();
        uint64_t taken = od_ticks() - before;
        if (taken < least) {
            least = taken;
            best = (struct reading){before + taken / 2, ns};
        }
    }
    return best;
}

void od_calibration_begin(void)
{
    first = read_both();
}

void od_calibration_end(void)
{
    struct reading last = read_both();
    while (last.ns - first.ns < SHORTEST_SPAN_NS)
        last = read_both();
    double rate = (double)(last.ns - first.ns) / (double)((last.ticks - first.ticks) | 1);
    od_ns_per_tick = (uint64_t)(rate * 0x1p32);
}
