#include "tests/bench/workloads/patterns.h"

#include <string.h>

struct shape shape;

static const struct {
    const char *name;
    void (*run)(void);
    int fewest_threads;
} patterns[] = {
    {"mutex", pattern_mutex, 0},       {"cooled", pattern_cooled, 2},
    {"hammer", pattern_hammer, 0},     {"occasional", pattern_occasional, 0},
    {"many", pattern_many, 1},         {"ping-pong", pattern_ping_pong, 0},
    {"queue", pattern_queue, 2},       {"barrier", pattern_barrier, 1},
    {"drain", pattern_drain, 1},       {"signal", pattern_signal, 1},
    {"timeout", pattern_timeout, 1},   {"start-up", pattern_start_up, 0},
    {"nothing", pattern_nothing, 0},   {"footprint", pattern_footprint, 0},
    {"yielding", pattern_yielding, 1}, {"rwlock", pattern_rwlock, 0},
    {"fan-out", pattern_fan_out, 1},   {"bursts", pattern_bursts, 1},
};

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 6)
        errx(EXIT_FAILURE,
             "usage: pattern NAME [THREADS [INSIDE_NS [OUTSIDE_NS [WRITES_IN_1000]]]]");
    shape.threads = argc > 2 ? count_argument(argv[2]) : 0;
    const char *factor = getenv("BENCH_THREAD_FACTOR");
    if (factor && shape.threads > 1 &&
        __builtin_mul_overflow(shape.threads, count_argument(factor), &shape.threads))
        errx(EXIT_FAILURE, "too many threads");
    shape.inside = argc > 3 ? steps_for_ns((uint64_t)count_argument(argv[3])) : 0;
    shape.outside = argc > 4 ? steps_for_ns((uint64_t)count_argument(argv[4])) : 0;
    shape.writes_in_1000 = argc > 5 ? count_argument(argv[5]) : 0;
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++) {
        if (strcmp(argv[1], patterns[i].name) != 0)
            continue;
        if (shape.threads < patterns[i].fewest_threads)
            errx(EXIT_FAILURE, "this pattern needs %d or more threads", patterns[i].fewest_threads);
        patterns[i].run();
        return EXIT_SUCCESS;
    }
    errx(EXIT_FAILURE, "no such pattern");
}
