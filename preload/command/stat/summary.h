/* What ondeck stat found, in each of its formats. */
#ifndef ONDECK_PRELOAD_COMMAND_STAT_SUMMARY_H
#define ONDECK_PRELOAD_COMMAND_STAT_SUMMARY_H

#include <stdio.h>

#include "preload/command/launch/collection.h"
#include "preload/command/launch/supervisor.h"

struct summary {
    struct supervised program;
    struct totals totals;
};

void summary_table(FILE *stream, const struct summary *summary);
void summary_json(FILE *stream, const struct summary *summary);
void summary_prometheus(FILE *stream, const struct summary *summary);

#endif
