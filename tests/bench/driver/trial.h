/* One run of one row's command under one contender. */
#ifndef ONDECK_BENCH_TRIAL_H
#define ONDECK_BENCH_TRIAL_H

#include "tests/bench/driver/plan.h"

/* Calibrates the work, and defers interruptions to where a trial can clean up after itself. */
void prepare_trials(void);

/* Adds a round to the series, or gives up on it. */
void run_trial(const struct plan *plan, const struct row *row, const struct contender *contender,
               bool time_waits, struct series *series);

#endif
