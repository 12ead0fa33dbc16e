/* The adverse conditions that a row may run under. */
#ifndef ONDECK_BENCH_LOAD_H
#define ONDECK_BENCH_LOAD_H

#include "tests/bench/driver/rows.h"

/* Returns NULL, or the reason why this machine cannot give that load. */
const char *load_begin(enum load load);

/* Puts the calling child process under the load that has begun. */
bool load_enter(enum load load);

/* Safe to call at any time. */
void load_end(void);

int usable_cores(void);

#endif
