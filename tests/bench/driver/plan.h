/* What the command line asks for. */
#ifndef ONDECK_BENCH_PLAN_H
#define ONDECK_BENCH_PLAN_H

#include "tests/bench/driver/result.h"
#include "tests/bench/driver/text.h"

enum role {
    STANDARD, /* Runs every row. */
    RIVAL,    /* Has only the calls that the patterns make. */
    PREVIOUS, /* An earlier release: runs every row, and has no targets of its own. */
    RECORDER,
    YARDSTICK /* So slow that it runs once, and only some rows. */
};

struct contender {
    char name[NAME_SIZE];
    enum role role;
    struct text library;  /* Empty for glibc. */
    const char *settings; /* Words of the form NAME=VALUE, for its environment. */
};

struct plan {
    enum {
        PUBLISH,
        QUICK,
        RENDER,
        LIST
    } action;
    char **globs;
    int glob_count;
    int rounds;
    int thread_factor; /* The rows are written for two cores, and this multiplies their threads. */
    double seconds;
    double extra_seconds; /* For more rounds of the rows in doubt. */
    double timeout;       /* Zero for a limit that suits the row. */
    bool waits, counters;
    const char *docs, *samples;
    struct text home; /* The driver's folder. */
    struct contender contenders[MAX_CONTENDERS];
    int contender_count;
};

/* Ends the program on a bad command line. */
void read_plan(struct plan *plan, int argc, char **argv);
bool plan_includes(const struct plan *plan, const struct row *row);
bool has_targets(const struct contender *contender);

#endif
