/* Programs to be recorded. Each plants a known contention, and prints what its own clock saw. */
#ifndef ONDECK_TESTS_RECORDER_SUBJECTS_SUBJECT_H
#define ONDECK_TESTS_RECORDER_SUBJECTS_SUBJECT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

#include "tests/recorder/subjects/landmark.h"

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND UINT64_C(1000000)

#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))
_Noreturn void fail(const char *condition, const char *file, int line);

struct scenario {
    const char *name;
    void (*run)(void);
};

extern const struct scenario planted_scenarios[], kind_scenarios[], stuck_scenarios[],
    host_scenarios[];
extern char **subject_arguments; /* From the program's path on. */

uint64_t now(void);
void sleep_for(uint64_t ns);
void work_for(uint64_t ns);
pthread_t start(void *(*function)(void *), void *argument);

/* Locks, and adds to the clock any time that this had to wait. */
void lock_timed(pthread_mutex_t *mutex, _Atomic uint64_t *clock);

/* Returns once a thread has queued for this mutex. Needs the preload. */
void await_waiter(pthread_mutex_t *mutex);

/* Runs `waiter`, which locks and unlocks its argument, in a thread that finds the mutex held. */
void contend(pthread_mutex_t *mutex, void *(*waiter)(void *), const pthread_attr_t *attributes);
void *pass_through(void *mutex);

/* Ends by SIGKILL with three threads blocked, whose wait it prints as "unfinished". */
void die_holding(pthread_mutex_t *mutex);

void print_figure(const char *name, uint64_t value);

#endif
