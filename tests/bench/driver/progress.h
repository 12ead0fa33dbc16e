/* The line that is printed as each row finishes. */
#ifndef ONDECK_BENCH_PROGRESS_H
#define ONDECK_BENCH_PROGRESS_H

#include "tests/bench/driver/result.h"

void print_progress(const struct result *all, const struct result *result);

/* The geometric mean of each set of programs that the contender has run in full. */
void print_means(const struct result *all, const char *contender);

#endif
