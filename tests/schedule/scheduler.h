/* Simulated threads on one real thread, in virtual time, with every choice made by the dice. */
#ifndef ONDECK_TESTS_SCHEDULE_SCHEDULER_H
#define ONDECK_TESTS_SCHEDULE_SCHEDULER_H

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum {
    SIM_THREADS = 6,
    SIM_NOBODY = -1
};

#define SIM_FOR_EVER UINT64_MAX

/* The running thread. While it is SIM_NOBODY, atomics act at once and nothing is scheduled. */
extern int sim_current;
extern uint64_t sim_now;
extern bool sim_tracing;

/* Forgets all threads, and chooses a way to schedule the next ones. */
void sim_reset(void);

/* Returns the new thread's number. */
int sim_spawn(void (*body)(void));

/* Stops the thread at some point where it may be, until long after or until all others finish. */
void sim_freeze(int thread, bool (*may_freeze)(int thread));

/* Runs the threads to their ends. Returns NULL, or what went wrong. */
const char *sim_run(void);

/* Lets other threads run first. A pause only passes time, so it is a poor place to preempt. */
void sim_step(void);
void sim_pause(void);

/* False if it was woken before the time. */
bool sim_sleep(const void *address, uint64_t until);
void sim_wake_one(const void *address);
void sim_interrupt(int thread);

/* Where the thread sleeps or last slept, or NULL. */
const void *sim_last_futex(int thread);

bool sim_has_untimed_sleeper(const void *address);

/* Lets ticks ring while the caller sleeps that long, and wakes it together with the next one. */
void sim_idle(uint64_t ns);

/* Puts the running thread behind all others. */
void sim_yield(void);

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
