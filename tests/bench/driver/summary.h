/* The performance page's account of a run: the machine, the misses, and what went wrong. */
#ifndef ONDECK_BENCH_SUMMARY_H
#define ONDECK_BENCH_SUMMARY_H

#include "tests/bench/driver/result.h"

#include <stdio.h>

void write_summary(FILE *page, const struct result *all, const char *machine);

#endif
