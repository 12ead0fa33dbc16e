/* An SVG chart of some rows' throughput as a ratio to glibc's. */
#ifndef ONDECK_BENCH_CHART_H
#define ONDECK_BENCH_CHART_H

#include "tests/bench/driver/result.h"

enum {
    MAX_SECTIONS = 2
};

struct figure {
    const char *file, *title;
    bool ranked; /* Fastest first within each section. */
    struct section {
        const char *rows;    /* A group or a set. */
        const char *heading; /* Optional. */
    } sections[MAX_SECTIONS];
};

void write_chart(const char *folder, const struct figure *figure, const struct result *all,
                 const char *machine);

#endif
