/* Telling a stall from a busy machine, on which any one delay may be of any length. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_STALL_H
#define ONDECK_TESTS_DROPIN_HARNESS_STALL_H

#include "tests/dropin/harness/task.h"

/* How long the thread has been ready to run with no processor, in all. Zero if that is unknown. */
int64_t time_kept_waiting(pid_t tid);

/* A clock that stands still while the calling thread is kept waiting. */
int64_t own_time(void);

/* The longest that a waiter may be held up by another, apart from that. */
int64_t longest_hold_up(void);

/*
 * Repeats a trial until most of its results are within the limit, which is usually after the first.
 * Fails once those beyond it are well ahead.
 */
void expect_mostly_within(int64_t limit, int64_t (*trial)(const void *), const void *argument);

#endif
