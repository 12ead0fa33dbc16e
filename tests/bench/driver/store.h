/* Raw samples on disk: one tab-separated file for each row, and a description of the machine. */
#ifndef ONDECK_BENCH_STORE_H
#define ONDECK_BENCH_STORE_H

#include "tests/bench/driver/result.h"
#include "tests/bench/driver/text.h"

void save_result(const char *folder, const struct result *result);

/* Leaves the result empty if its row has no file. Ends the program on a damaged one. */
void load_result(const char *folder, struct result *result);

/* Also makes the folder. Ends the program if `adding` to samples from another machine. */
void save_machine(const char *folder, int thread_factor, bool adding);
struct text load_machine(const char *folder);

#endif
