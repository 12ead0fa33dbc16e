/* --metric: takes the program's own figure from its output. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_METRIC_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_METRIC_H

#include "preload/command/compare/unit.h"

struct metric;

/* NULL, with *problem set for the caller to free, if the pattern is not valid. */
struct metric *metric_compile(const char *pattern, char **problem);
void metric_free(struct metric *metric);

/* The figure in the last match, which is finite and above zero, in the metric's unit. Otherwise
 * NaN, and *problem, for the caller to free, is NULL only if nothing matched. */
double metric_find(struct metric *metric, const char *output, size_t length, char **problem);

/* That of the first figure found. */
const struct unit *metric_unit(const struct metric *metric);

/* Whether some figure needed a conversion that conversion_is_rough. */
bool metric_is_rough(const struct metric *metric);

#endif
