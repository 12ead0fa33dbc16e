/* Runs a scenario under many seeds, and fails the test at the first seed that goes wrong. */
#ifndef ONDECK_TESTS_SCHEDULE_EXPLORE_H
#define ONDECK_TESTS_SCHEDULE_EXPLORE_H

#include "tests/schedule/landmarks.h"

#define REACHES(landmark) (UINT64_C(1) << (landmark))

/*
 * The scenario spawns a run's threads. The counters and landmarks in reaches must have moved by the
 * end, or the scenario has missed what it is for.
 *
 *   SCHEDULE_SEED=N    runs that seed alone, and prints every step
 *   SCHEDULE_SCALE=N   runs N times as many seeds
 *   SCHEDULE_FIRST=N   starts from that seed
 */
void explore(void (*scenario)(void), unsigned seeds, uint64_t reaches);

#endif
