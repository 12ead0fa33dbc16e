/* What is measured, and the target for each. */
#ifndef ONDECK_BENCH_ROWS_H
#define ONDECK_BENCH_ROWS_H

#include <stdbool.h>
#include <stddef.h>

enum group {
    PATTERNS,
    PROGRAMS,
    LOAD,
    WAITERS,
    START_UP,
    RECORDING,
    STANDBY,
    CHECKING,
    GROUP_COUNT
};

enum load {
    UNLOADED,
    ONE_CORE,
    QUOTA,
    HOGS
};

/* Sets cut across the groups. A row has any number of them, as bits. */
enum set {
    TUNING = 1 << 0,
    VALIDATION = 1 << 1, /* Run only to judge a finished change. */
    LOCK_BOUND = 1 << 2,
    SERVERS = 1 << 3,
    UNSATURATED = 1 << 4, /* A pattern whose mutex is free most of the time. */
    HEADLINE = 1 << 5,
    RECORDED = 1 << 6,
    RWLOCKS = 1 << 7,       /* It waits on rwlocks or semaphores. */
    UNDER_HELGRIND = 1 << 8 /* It starts under Valgrind within seconds. */
};

/* Ratios are to the row's baseline. Zero means that there is no such target. */
struct row {
    enum group group;
    enum load load;
    unsigned sets;
    const char *name;
    const char *title;
    const char *command; /* Words; the first is a file beside the driver. */
    double scale;        /* Of the duration. */
    double least_speed;
    double most_wait;
    const char *short_queue; /* The row whose cost this one's must not outgrow. */
};

extern const struct row rows[];
extern const size_t row_count;
extern const char *const group_names[GROUP_COUNT];

/* Whether it measures what the recorder or the checker adds to OnDeck, and not OnDeck against
 * glibc. */
static inline bool row_records(const struct row *row)
{
    return row->group == RECORDING || row->group == STANDBY || row->group == CHECKING;
}

/* Whether the row's threads are meant to grow with the machine. */
bool row_scales(const struct row *row);

/* `glob` may match the row's name or its group's, or be the name of a set. */
bool row_matches(const struct row *row, const char *glob);

#endif
