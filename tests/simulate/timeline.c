#include "tests/simulate/timeline.h"

#include "core/platform/clock.h"

enum {
    THREAD_BITS = 10,
    SWITCH_EFFORT = 60
};

_Static_assert(FIBERS <= 1 << THREAD_BITS, "a key has room for the thread");

struct timeline timeline = {.thread = FIBER_REAL};
uint64_t dice_state;

/* A tournament: each node is the lesser of its two children. A key is a time above a thread. */
static uint64_t tree[2 << THREAD_BITS];
static int leaves;

void timeline_reset(int threads)
{
    for (leaves = 2; leaves < threads;)
        leaves *= 2;
    for (int node = 1; node < 2 * leaves; node++)
        tree[node] = NEVER << THREAD_BITS;
}

static void enter(int thread, uint64_t time)
{
    uint64_t key = time << THREAD_BITS | (uint64_t)thread;
    for (int node = leaves + thread; node; node /= 2) {
        tree[node] = key;
        key = od_min(key, tree[node ^ 1]);
    }
}

void timeline_set_due(int thread, uint64_t time)
{
    enter(thread, time);
    timeline.horizon = od_min(timeline.horizon, time);
}

uint64_t timeline_due(int thread)
{
    return tree[leaves + thread] >> THREAD_BITS;
}

static void run_earliest(void)
{
    int from = timeline.thread, to = FIBER_REAL;
    if (tree[1] >> THREAD_BITS != NEVER) {
        to = (int)(tree[1] % (1 << THREAD_BITS));
        timeline.now = tree[1] >> THREAD_BITS;
        uint64_t runner_up = UINT64_MAX;
        for (int node = leaves + to; node > 1; node /= 2)
            runner_up = od_min(runner_up, tree[node ^ 1]);
        timeline.horizon = runner_up >> THREAD_BITS;
    }
    timeline.thread = to;
    timeline.effort += SWITCH_EFFORT;
    if (to != from)
        fiber_switch(from, to);
}

void timeline_run(void)
{
    run_earliest();
}

void timeline_wait_until(uint64_t time)
{
    if (time < timeline.horizon) {
        timeline.now = time;
        return;
    }
    enter(timeline.thread, time);
    run_earliest();
}
