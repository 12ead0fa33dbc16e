/* Simulated threads on one real thread, in virtual time, with every choice made by the dice. */
#ifndef ONDECK_TESTS_SCHEDULE_SCHEDULER_H
#define ONDECK_TESTS_SCHEDULE_SCHEDULER_H

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

#include "core/platform/futex.h"
#include "tests/schedule/fiber.h"

enum {
    SIM_THREADS = 30,
    SIM_NOBODY = FIBER_REAL
};

#define SIM_FOR_EVER UINT64_MAX

/* The running thread. While it is SIM_NOBODY, atomics act at once and nothing is scheduled. */
extern int sim_current;
extern uint64_t sim_now;
extern bool sim_tracing;

struct sim_observer {
    /* No thread can run until that time, which may be SIM_FOR_EVER. */
    void (*time_passes)(uint64_t until);

    /* The running thread is about to take a step, or has just fallen asleep. May be NULL. */
    void (*thread_moves)(void);
};

/* Forgets all threads, and chooses a way to schedule the next ones. */
void sim_reset(struct sim_observer observer);

/* Returns the new thread's number. */
int sim_spawn(void (*body)(void));
int sim_threads(void);

/* Runs the threads to their ends. Returns NULL, or what went wrong. */
const char *sim_run(void);

/* Lets other threads run first. A pause only passes time, so it is a poor place to preempt. */
void sim_step(void);
void sim_pause(void);

/* After this time, the threads that can run are never all stalled together. */
uint64_t sim_last_stall(void);

/* Puts the running thread behind all others. */
void sim_yield(void);

/*
 * As in Linux, a thread whose sleep has expired or been interrupted stays in the futex's queue
 * until it runs, and may still use up a wake. The other two return the thread, or SIM_NOBODY.
 */
enum od_sleep_end sim_sleep(const void *address, uint64_t until);
int sim_wake_one(const void *address);
int sim_move_one(const void *from, const void *to);

/* As a signal handler that returns at once. */
void sim_interrupt(int thread);

/* The two differ only for a thread that is asleep. */
enum sim_absence {
    SIM_FROZEN, /* In a handler, or stopped: it has left the futex's queue, so no wake finds it. */
    SIM_STARVED /* A wake finds it and counts it, but it gets no processor. */
};

/* Keeps the thread from running until that time, or until only such threads are left. */
void sim_suspend(int thread, enum sim_absence absence, uint64_t until);
bool sim_is_suspended(int thread);

/* The futex in whose queue the thread is, or NULL. */
const void *sim_futex_of(int thread);

/* The same, or else the last in whose queue it was. */
const void *sim_last_futex(int thread);

/* How many of its sleeps have expired. */
unsigned sim_expiries_of(int thread);

/* When the thread's sleep expires, or when the first of all does. SIM_FOR_EVER if it does not. */
uint64_t sim_alarm_of(int thread);
uint64_t sim_next_alarm(void);

bool sim_has_untimed_sleeper(const void *address);

_Noreturn void sim_fail(const char *why);

#define SIM_TRACE(format, ...)                                                                     \
    (void)(sim_tracing && fprintf(stderr, "%11" PRIu64 " ns  thread %d  " format "\n", sim_now,    \
                                  sim_current, ##__VA_ARGS__))

static inline void sim_check(bool holds, const char *otherwise)
{
    if (!holds)
        sim_fail(otherwise);
}

#endif
