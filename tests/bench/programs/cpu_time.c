/* Prints a process's CPU time in seconds, which /proc gives only in whole ticks. */
#include "tests/bench/workloads/harness.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(EXIT_FAILURE, "usage: cpu-time PID");
    clockid_t clock;
    REQUIRE(clock_getcpuclockid(count_argument(argv[1]), &clock) == 0);
    printf("%.6f\n", (double)clock_ns(clock) / 1e9);
}
