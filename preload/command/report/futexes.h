/* The section on sampled futex waits, in each format. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_FUTEXES_H
#define ONDECK_PRELOAD_COMMAND_REPORT_FUTEXES_H

#include "preload/command/cli/json.h"
#include "preload/command/report/formats.h"

void print_futexes(FILE *stream, const struct futexes *futexes, const struct view *view);
void html_futexes(FILE *stream, const struct futexes *futexes, const struct view *view);
json_t *futexes_json(const struct futexes *futexes, const struct view *view);

/* What the figures are, and "1234 (worker)". Unescaped; the caller frees them. */
char *describe_futexes(const struct futexes *futexes);
char *describe_thread(const struct futex_thread *thread);

#endif
