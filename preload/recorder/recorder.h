/* The recorder, as the library's life cycle sees it. No call fails: trouble gets one warning. */
#ifndef ONDECK_PRELOAD_RECORDER_RECORDER_H
#define ONDECK_PRELOAD_RECORDER_RECORDER_H

#include <stdbool.h>
#include <stdint.h>

/* Must be async-signal-safe. */
typedef __attribute__((format(printf, 1, 2))) void od_warn_fn(const char *format, ...);

struct od_recorder_plan {
    const char *path; /* The directory for this process's file; NULL for standby. */
    bool counters_only;
    bool checks;                /* It only keeps the file, for the checker, and observes nothing. */
    uint64_t from_ns, until_ns; /* With a path: the span to record. Zero is no bound. */
    od_warn_fn *warn;
};

void od_recorder_start(const struct od_recorder_plan *plan);

bool od_recorder_has_file(void);

/* Gives a forked child a recording of its own. Async-signal-safe. Does nothing unless started. */
void od_recorder_forked(void);

#endif
