/* The line that is printed as each row finishes. */
#ifndef ONDECK_BENCH_PROGRESS_H
#define ONDECK_BENCH_PROGRESS_H

#include "tests/bench/driver/result.h"

void print_progress(const struct result *all, const struct result *result);

#endif
