/* Runs the warm-up and the timed rounds. Signals must be held (launch/signals.h). */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_EXPERIMENT_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_EXPERIMENT_H

#include "preload/command/compare/comparison.h"

/* 0 if there are samples to judge, even after an interruption. Otherwise, after printing why, the
 * status to exit with, or minus the signal that interrupted it. */
int run_experiment(struct comparison *comparison);

#endif
