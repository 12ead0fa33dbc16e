/* One run of one pattern on one lock. scripts/simulate makes tables of many. */
#include <string.h>

#include "tests/bench/workloads/patterns.h"
#include "tests/simulate/cores.h"
#include "tests/simulate/crew.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

struct shape shape;
struct costs cost;
const struct locks *locks;

/* The variable is so many times the value. */
static const struct setting {
    const char *name;
    uint64_t *variable;
    double unit, fallback;
} settings[] = {{"seed", &dice_state, 1, 1},
                {"ms", &pass.time, 1e6 * NS, 1000},
                {"effort", &pass.effort, 1e6, 100},
#define X(name, ns) {#name, &cost.name, NS, ns},
                COSTS(X)
#undef X
};

static const struct pattern {
    const char *name;
    void (*run)(void);
    int fewest_threads;
    bool needs_only_a_mutex;
} patterns[] = {
    {"mutex", pattern_mutex, 1, true},       {"many", pattern_many, 1, true},
    {"yielding", pattern_yielding, 1, true}, {"ping-pong", pattern_ping_pong, 2, false},
    {"queue", pattern_queue, 2, false},      {"barrier", pattern_barrier, 1, false},
    {"fan-out", pattern_fan_out, 2, false},  {"bursts", pattern_bursts, 2, false},
    {"rwlock", pattern_rwlock, 1, false},
};

static double number(const char *what, const char *text, double least, double most)
{
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || !(value >= least && value <= most))
        errx(2, "%s must be a number from %g to %.0f, not '%s'", what, least, most, text);
    return value;
}

/* A value that begins with x multiplies. */
static void set(char *name)
{
    char *text = strchr(name, '=');
    *text++ = '\0';
    for (const struct setting *it = settings; it < settings + COUNT(settings); it++) {
        if (strcmp(it->name, name) != 0)
            continue;
        double value =
            *text == 'x'
                ? number(name, text + 1, 0.01, 100) * (double)*it->variable
                : number(name, text, it->variable == &dice_state ? 0 : 0.01, 1e7) * it->unit;
        *it->variable = (uint64_t)value;
        return;
    }
    errx(2, "there is no setting '%s'", name);
}

static const struct locks *locks_named(const char *name)
{
    const struct locks *all[] = {&ondeck_locks, &glibc_locks, &mcs_locks, &test_and_set_locks, 0};
    for (const struct locks **it = all; *it; it++)
        if (strcmp((*it)->name, name) == 0)
            return *it;
    errx(2, "there is no lock '%s'", name);
}

static const struct pattern *pattern_named(const char *name)
{
    for (const struct pattern *it = patterns; it < patterns + COUNT(patterns); it++)
        if (strcmp(it->name, name) == 0)
            return it;
    errx(2, "there is no pattern '%s'", name);
}

int main(int argc, char **argv)
{
    for (const struct setting *it = settings; it < settings + COUNT(settings); it++)
        *it->variable = (uint64_t)(it->fallback * it->unit);
    for (argc--, argv++; argc > 0 && strchr(*argv, '='); argc--)
        set(*argv++);
    if (argc < 4 || argc > 7)
        errx(2, "usage: simulator [NAME=VALUE]... LOCK CORES PATTERN THREADS "
                "[INSIDE_NS [OUTSIDE_NS [WRITES_IN_1000]]]");
    locks = locks_named(argv[0]);
    cores_reset((int)number("CORES", argv[1], 2, MOST_CORES));
    const struct pattern *pattern = pattern_named(argv[2]);
    if (!locks->wait && !pattern->needs_only_a_mutex)
        errx(2, "%s is only a mutex", locks->name);
    shape.threads = (int)number("THREADS", argv[3], pattern->fewest_threads, FIBERS - 2);
    shape.inside = argc > 4 ? (uint64_t)number("INSIDE_NS", argv[4], 0, 1e8) : 0;
    shape.outside = argc > 5 ? (uint64_t)number("OUTSIDE_NS", argv[5], 0, 1e8) : 0;
    shape.writes_in_1000 = argc > 6 ? (int)number("WRITES_IN_1000", argv[6], 0, 1000) : 0;
    pattern->run();
    return EXIT_SUCCESS;
}
