/* Runs a scenario under many seeds, and fails the test at the first seed that goes wrong. */
#ifndef ONDECK_TESTS_SCHEDULE_EXPLORE_H
#define ONDECK_TESTS_SCHEDULE_EXPLORE_H

#include "core/thread/counter_table.h"

#define REACHES(counter) (1U << (counter))

/*
 * The scenario spawns a run's threads. The counters in reaches must have moved by the end, or the
 * scenario has missed what it is for.
 *
 *   SCHEDULE_SEED=N    runs that seed alone, and prints every step
 *   SCHEDULE_SCALE=N   runs N times as many seeds
 *   SCHEDULE_FIRST=N   starts from that seed
 */
void explore(void (*scenario)(void), unsigned seeds, unsigned reaches);

#endif
