/* What follows a number: a multiplier such as k, and a unit such as ms or MB/s. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_UNIT_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_UNIT_H

#include <stdbool.h>
#include <stddef.h>

enum {
    UNIT_WORD_SIZE = 24
};

/* Any word can be a unit, as programs count all sorts of things. All zero is none. */
struct unit {
    char word[UNIT_WORD_SIZE];
    char per[UNIT_WORD_SIZE]; /* The word after a slash. */
    bool attached;            /* No space parts it from the number, so it is no mere next word. */
};

/* These three move past what they read. */
double read_multiplier(const char **text); /* 1 if there is none. */
struct unit read_unit(const char **text);
double read_time_unit(const char **text); /* In nanoseconds, "m" being minutes; 0 if none. */

/* The nanoseconds in a unit of time, or of time for each of something; otherwise 0. */
double unit_ns(const struct unit *unit);

/* Puts a value in another unit. Returns why that cannot be done, or NULL. */
const char *convert(double *value, const struct unit *from, const struct unit *to);

/* Converting took kB for 1,000 bytes, where the program may mean 1,024. */
bool conversion_is_rough(const struct unit *from, const struct unit *to);

/* "MB/s", or "". The caller frees it. */
char *unit_name(const struct unit *unit);

#endif
