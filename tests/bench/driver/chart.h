/* An SVG chart of one group's throughput as a ratio to glibc's. */
#ifndef ONDECK_BENCH_CHART_H
#define ONDECK_BENCH_CHART_H

#include "tests/bench/driver/result.h"

void write_chart(const char *path, const struct result *all, enum group group, const char *title,
                 const char *machine);

#endif
