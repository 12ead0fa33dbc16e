/* Runs a crew of threads through a warm-up, a counted pass and an optional pass that times waits.
 *
 * BENCH_SECONDS and BENCH_WAIT_SECONDS give the passes' lengths. A workload prints its figures as
 * lines of `NAME VALUE`, and exits with a failure if its result is wrong. */
#ifndef ONDECK_BENCH_HARNESS_H
#define ONDECK_BENCH_HARNESS_H

#include "tests/bench/workloads/histogram.h"
#include "tests/bench/workloads/work.h"

#include <err.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define REQUIRE(condition) ((condition) ? (void)0 : errx(EXIT_FAILURE, "wrong: %s", #condition))

enum {
    APART = 128 /* Two cache lines, which some CPUs fetch as a pair. */
};

struct worker {
    _Alignas(APART) _Atomic uint64_t ops;
    uint64_t ops_at[2]; /* The start and end of the counted pass; the main thread's alone. */
    uint64_t waits, total_wait_ns, worst_wait_ns;
    uint64_t random;
    int index;
    pthread_t thread;
    struct histogram *wait_ns;
};

struct crew {
    int threads;                   /* With none, `body` runs on the main thread. */
    int counted;                   /* The first so many make the figures; 0 means all. */
    void (*body)(struct worker *); /* Works while running(). */
    void (*dismiss)(void);         /* Optional: wakes workers that wait for one another. */
    pid_t server;                  /* Optional: the process whose CPU time counts. */
    bool crew_cpu_only;            /* Leaves out the process's other threads. */
    bool slow_ops;                 /* A clock costs them nothing, so the counted pass times them. */
    bool rehearsal;                /* Only warm up, and print nothing. */
};

extern struct phase {
    _Alignas(APART) atomic_bool stopped;
    _Atomic uint64_t timing_since; /* Zero until waits are timed. */
} phase;

/* Returns all the operations of all workers, for the caller to check. */
uint64_t run_crew(const struct crew *crew);

pthread_t start_thread(void *(*body)(void *), void *argument);
void sleep_ns(uint64_t ns);
uint64_t pass_ns(void);
uint64_t steps_for_ns(uint64_t ns);
int count_argument(const char *text);
void print_rate(uint64_t ops, uint64_t wall_ns, uint64_t cpu_ns, uint64_t all_ops);

static inline bool running(void)
{
    return !atomic_load_explicit(&phase.stopped, memory_order_relaxed);
}

static inline void count_op(struct worker *self)
{
    uint64_t ops = atomic_load_explicit(&self->ops, memory_order_relaxed);
    atomic_store_explicit(&self->ops, ops + 1, memory_order_relaxed);
}

static inline uint32_t random_below(struct worker *self, uint32_t bound)
{
    self->random = work(self->random, 1);
    return (uint32_t)((self->random >> 32) * bound >> 32);
}

static inline uint64_t begin_wait(void)
{
    return atomic_load_explicit(&phase.timing_since, memory_order_relaxed) ? now_ns() : 0;
}

static inline void end_wait(struct worker *self, uint64_t began)
{
    uint64_t since = atomic_load_explicit(&phase.timing_since, memory_order_relaxed);
    if (__builtin_expect(!since, true))
        return;
    /* A thread that has been starved since the counted pass took no time stamp. */
    uint64_t waited = now_ns() - (began ? began : since);
    self->waits++;
    histogram_add(self->wait_ns, waited);
    self->total_wait_ns += waited;
    if (waited > self->worst_wait_ns)
        self->worst_wait_ns = waited;
}

#endif
