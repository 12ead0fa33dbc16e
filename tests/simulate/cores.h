/* The kernel's scheduler: a run queue for each core, time slices, and the placing of wakeups. */
#ifndef ONDECK_TESTS_SIMULATE_CORES_H
#define ONDECK_TESTS_SIMULATE_CORES_H

#include <stdbool.h>

#include "tests/simulate/timeline.h"
#include "tests/simulate/topology.h"

extern struct thread {
    uint64_t preempt_at;
    uint64_t head_start; /* Time spent on stores, which a real core overlaps with what follows. */

    int core;
    bool is_asleep, is_working;
    uint64_t began_at, last_run;
    struct thread *next;
} threads[FIBERS];

static inline struct thread *this_thread(void)
{
    return &threads[timeline.thread];
}

void cores_reset(int count);

/* The thread starts on no core, and must call cores_enter before it touches memory. */
void cores_spawn(int thread, void (*body)(void));
void cores_enter(void);
_Noreturn void cores_exit(void);

/* Waits for every thread whose clock is earlier, and for the core if it has been taken away. */
void cores_catch_up(void);

void cores_work(uint64_t time);
void cores_yield(void);

/* True if it slept until that time. Call these two just after catching up. */
bool cores_sleep(uint64_t until);

/* For a thread that is asleep. It runs no sooner than the caller has paid for the wakeup. */
void cores_wake(int thread);

/* The time for which the cores have run threads, summed. */
uint64_t cores_busy_time(void);

#endif
