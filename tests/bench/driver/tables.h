/* The tables of the performance pages, in Markdown. */
#ifndef ONDECK_BENCH_TABLES_H
#define ONDECK_BENCH_TABLES_H

#include "tests/bench/driver/result.h"

#include <stdio.h>

/* Returns false if there is no table of that name. */
bool write_table(FILE *page, const struct result *all, const char *name);

#endif
