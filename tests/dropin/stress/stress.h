/* What the parts of the random stress share. */
#ifndef ONDECK_TESTS_DROPIN_STRESS_STRESS_H
#define ONDECK_TESTS_DROPIN_STRESS_STRESS_H

#include "tests/dropin/harness/monitor.h"

/*
 * A monitor with a semaphore built on it. A worker that takes a token soon gives it back, with one
 * signal, so no waiter waits for ever unless a wakeup is lost.
 */
struct station {
    struct monitor m;
    _Atomic long updates_made; /* Counted outside the mutex. */

    /* Under the mutex. */
    volatile long updates;
    volatile int inside;
    int tokens;
};

enum {
    STATIONS = 6
};

extern struct station stations[STATIONS];

struct worker {
    struct task task;
    uint64_t random;
    unsigned focus;                   /* The station that it visits most. */
    unsigned archive_percent;         /* Of its operations. */
    long operations_left;             /* Then it exits, and another takes its place. */
    const char *const *_Atomic check; /* Its latest_check, for the watchdog. */
};

/* Operations that took most of a second, as none should unless the machine paused. */
extern _Atomic long stalls;

extern _Atomic long operations;
extern atomic_bool stopping;

/* SplitMix64. */
static inline unsigned random_below(uint64_t *state, unsigned bound)
{
    uint64_t x = *state += UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
    return (unsigned)((x ^ x >> 31) % bound);
}

/* Runs for `length` ns, prints its totals every `period` ns and at the end, and exits on a fault.
 */
void stress(int64_t length, uint64_t seed, int64_t period);

void stations_init(void);

/* With no worker running: no update and no token is missing. */
void stations_audit(void);

/* The same for the rwlocks and the semaphore, and one operation on them. */
void archives_init(void);
void archives_audit(void);
void visit_archive(uint64_t *random);

void dawdle(uint64_t *random);
int64_t random_patience(uint64_t *random);

/* A task's function. */
int work(void *worker);

/* A signal handler that takes a mutex of its own. */
void lock_in_handler(int signal_number);

/* Forks while the workers run, and has the child contend for what it inherits. */
void fork_and_contend(uint64_t *random);

#endif
