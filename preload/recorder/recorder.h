/* The recorder, as the library's life cycle sees it. No call fails: trouble gets one warning. */
#ifndef ONDECK_PRELOAD_RECORDER_RECORDER_H
#define ONDECK_PRELOAD_RECORDER_RECORDER_H

#include <stdbool.h>

/* Must be async-signal-safe. */
typedef __attribute__((format(printf, 1, 2))) void od_warn_fn(const char *format, ...);

/* Begins this process's file in the directory `path`: counters alone, unless `profile`. */
void od_recorder_start(const char *path, bool profile, od_warn_fn *on_trouble);

/* Gives a forked child a file of its own. Async-signal-safe. Does nothing unless started. */
void od_recorder_forked(void);

#endif
