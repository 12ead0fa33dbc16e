/* The view by thread, in each format that has one. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_THREADS_H
#define ONDECK_PRELOAD_COMMAND_REPORT_THREADS_H

#include "preload/command/report/formats.h"

void print_threads(FILE *stream, const struct profile *profile, const struct view *view);
void html_threads(FILE *stream, const struct profile *profile, const struct view *view);
json_t *threads_json(const struct profile *profile);

#endif
