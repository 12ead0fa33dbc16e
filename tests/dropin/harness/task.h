/* Threads that a case can watch. Nothing here uses a mutex or a condvar, as those are on trial. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_TASK_H
#define ONDECK_TESTS_DROPIN_HARNESS_TASK_H

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

#include "tests/dropin/harness/case.h"
#include "tests/dropin/harness/clock.h"

/* The runner's timeout ends a wait for what never happens. */
#define AWAIT(condition)                                                                           \
    while (REACHED("awaiting " #condition), !(condition))                                          \
    sleep_for(200 * US)

enum {
    TASK_CANCELLED = -1
};

struct task {
    pthread_t thread;
    int (*function)(void *);
    void *argument;
    _Atomic pid_t tid;
    atomic_bool done;
    int result;
};

void task_start(struct task *task, int (*function)(void *), void *argument);
void task_start_with_stack(struct task *task, int (*function)(void *), void *argument, size_t size);

bool task_is_blocked(const struct task *task); /* At this instant, and for whatever reason. */

/* Returns when the task sleeps in the kernel, and fails if it finishes instead. */
void task_await_blocked(const struct task *task);
void task_start_blocked(struct task *task, int (*function)(void *), void *argument);

/* The function's result, or TASK_CANCELLED. */
int task_join(struct task *task);

/* Starts tasks one by one, each blocked before the next starts, so their order is known. */
void tasks_start_blocked(struct task *tasks, int count, int (*function)(void *), void *argument);
void tasks_join(struct task *tasks, int count);

int in_another_thread(int (*function)(void *), void *argument);

/* Without SA_RESTART, so that the kernel interrupts a blocked call. */
void handle_signal(int signal_number, void (*handler)(int));

/* Holds a task in a signal handler, as a collector or a debugger does, until thaw_all(). */
void task_freeze(struct task *task);
void thaw_all(void);

void pin_to_one_core(void);

#endif
