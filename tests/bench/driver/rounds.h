/* Which contenders run a row, in what order, and how often. */
#ifndef ONDECK_BENCH_ROUNDS_H
#define ONDECK_BENCH_ROUNDS_H

#include "tests/bench/driver/plan.h"

/* The planned rounds, of every contender. */
void measure(const struct plan *plan, struct result *result);

/* Whether noise hides if a build of OnDeck meets the row's targets, and rounds are left to run. */
bool wants_more_rounds(const struct plan *plan, const struct result *result);

/* Shares the plan's extra time among the rows that want more rounds. */
void settle(const struct plan *plan, struct result *all);

#endif
