/* The simulated machine's side of core/platform/: the clock, futexes and yield. */
#include <err.h>
#include <stdlib.h>

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/thread/thread.h"
#include "tests/simulate/cache.h"
#include "tests/simulate/cores.h"

enum {
    BUCKET_BITS = 12,
    CLOCK_EFFORT = 8
};

#define BOOTED_FOR (1000 * OD_SECOND)
#define TIMER_SLACK (50000 * NS)

static struct sleeper {
    const void *address; /* NULL unless it is in a bucket. */
    struct sleeper *next;
} sleepers[FIBERS];

/* Each has a spin lock, which all who sleep or wake at its address take in turn. */
static struct bucket {
    const void *address;
    struct sleeper *first;
    uint64_t free_at;
    int last_core;
} buckets[1 << BUCKET_BITS];

uint64_t od_clock_read(clockid_t clock)
{
    (void)clock;
    timeline.effort += CLOCK_EFFORT;
    timeline.now += cost.clock;
    return BOOTED_FOR + timeline.now / NS;
}

void od_yield(void)
{
    cores_yield();
}

/* No two addresses share one, so that a run does not depend on where its memory was mapped. */
static struct bucket *bucket_of(const void *address)
{
    size_t slot = od_scatter(address) >> (64 - BUCKET_BITS);
    for (size_t left = 1 << BUCKET_BITS; left > 0; left--) {
        struct bucket *bucket = &buckets[slot++ % (1 << BUCKET_BITS)];
        if (!bucket->address)
            bucket->address = address;
        if (bucket->address == address)
            return bucket;
    }
    errx(EXIT_FAILURE, "the pattern uses too many futexes");
}

static void cross_to_or_from_kernel(void)
{
    timeline.now += roughly(cost.syscall / 2);
    this_thread()->head_start = 0;
    cores_catch_up();
}

static void pass_through(struct bucket *bucket)
{
    int core = this_thread()->core;
    uint64_t hold = 2 * cost.atomic;
    if (core != bucket->last_core)
        hold += roughly(transfer_cost(core, only_core(bucket->last_core)));
    bucket->last_core = core;
    bucket->free_at = od_max(bucket->free_at, timeline.now) + hold;
    timeline_wait_until(bucket->free_at);
}

/* The low bit of an address names the table. */
static bool holds(const void *address, uint32_t expected)
{
    const uint32_t *word = (const uint32_t *)((uintptr_t)address & ~(uintptr_t)1);
    cache_read_in_kernel(word);
    return *word == expected;
}

/* The place that points to the sleeper, or the end of the bucket for NULL. */
static struct sleeper **link_to(struct bucket *bucket, const struct sleeper *sleeper)
{
    struct sleeper **link = &bucket->first;
    while (*link != sleeper)
        link = &(*link)->next;
    return link;
}

static void join(struct sleeper *sleeper, const void *address)
{
    *sleeper = (struct sleeper){.address = address};
    *link_to(bucket_of(address), NULL) = sleeper;
}

static struct sleeper *leave(struct sleeper *sleeper)
{
    *link_to(bucket_of(sleeper->address), sleeper) = sleeper->next;
    *sleeper = (struct sleeper){0};
    return sleeper;
}

static uint64_t end_of(const struct od_timeout *timeout)
{
    if (!timeout)
        return NEVER;
    uint64_t ns = (uint64_t)timeout->time.tv_sec * OD_SECOND + (uint64_t)timeout->time.tv_nsec;
    if (timeout->base != OD_RELATIVE)
        ns = od_elapsed(BOOTED_FOR + timeline.now / NS, ns);
    timeline.now += cost.timer;
    return ns < BOOTED_FOR ? timeline.now + ns * NS + TIMER_SLACK : NEVER;
}

enum od_sleep_end od_futex_block(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    uint64_t until = end_of(timeout);
    cross_to_or_from_kernel();
    pass_through(bucket_of(address));
    enum od_sleep_end end = OD_DISTURBED;
    if (holds(address, expected)) {
        struct sleeper *self = &sleepers[timeline.thread];
        join(self, address);
        cores_sleep(od_max(until, timeline.now));
        end = self->address ? OD_EXPIRED : OD_WOKEN;
        if (self->address)
            leave(self);
    }
    cross_to_or_from_kernel();
    return end;
}

bool od_futex_wait(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    return od_futex_block(address, expected, timeout) == OD_EXPIRED;
}

void od_futex_sleep(od_sleep_fn *sleep, uint64_t ns)
{
    uint32_t nobody_wakes = 0;
    sleep(&nobody_wakes, 0, &(struct od_timeout){OD_RELATIVE, od_timespec(ns)});
}

/* The caller pays for the wakeups one after another, once all have left the bucket. */
int od_futex_wake(void *address, int most)
{
    cross_to_or_from_kernel();
    struct bucket *bucket = bucket_of(address);
    if (bucket->first || bucket->free_at > timeline.now)
        pass_through(bucket);
    int woken[FIBERS], count = 0;
    while (count < most && bucket->first)
        woken[count++] = (int)(leave(bucket->first) - sleepers);
    for (int i = 0; i < count; i++) {
        timeline_wait_until(timeline.now);
        if (threads[woken[i]].is_asleep && !sleepers[woken[i]].address)
            cores_wake(woken[i]);
    }
    cross_to_or_from_kernel();
    return count;
}

bool od_futex_move(void *from, uint32_t expected, void *to)
{
    cross_to_or_from_kernel();
    struct bucket *bucket = bucket_of(from);
    pass_through(bucket);
    pass_through(bucket_of(to));
    bool moves = holds(from, expected) && bucket->first;
    if (moves)
        join(leave(bucket->first), to);
    cross_to_or_from_kernel();
    return moves;
}
