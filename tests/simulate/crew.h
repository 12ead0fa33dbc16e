/* The benchmarks' harness, in virtual time. It prints a run's figures as lines of `NAME VALUE`. */
#ifndef ONDECK_TESTS_SIMULATE_CREW_H
#define ONDECK_TESTS_SIMULATE_CREW_H

#include <stdint.h>

/* The counted pass ends at whichever comes first. The warm-up has a third of each. */
extern struct pass {
    uint64_t time;
    uint64_t effort;
} pass;

#endif
