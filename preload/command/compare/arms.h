/* Chooses the ways in which the command will be run. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_ARMS_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_ARMS_H

#include "preload/command/cli/arguments.h"
#include "preload/command/compare/comparison.h"

/* Reads the value of --sweep into the arms after the first. */
void read_sweep(struct comparison *comparison, const struct arguments *arguments);

/* Names every arm and gives it its preload. False after printing why. */
bool prepare_arms(struct comparison *comparison);

#endif
