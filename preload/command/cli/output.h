/* Where a result goes. A regular file is replaced whole at the end, so a failure leaves the old one
 * and a reader, such as Prometheus's textfile collector, never sees half of the new one. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_OUTPUT_H
#define ONDECK_PRELOAD_COMMAND_CLI_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

struct output {
    FILE *stream;
    const char *path; /* NULL for a standard stream. */
    char *target;     /* The path with links resolved. */
    char *draft;      /* Renamed to the target on closing; NULL when writing in place. */
};

/* A NULL path gives the fallback stream, and "-" standard output. False after printing why. */
bool output_open(struct output *output, const char *path, FILE *fallback);

/* False, after printing why, if any write failed. */
bool output_close(struct output *output);

/* Closes without a result: an existing file keeps its contents. */
void output_discard(struct output *output);

#endif
