/* One line on a terminal's standard error. It is redrawn only between runs, to disturb none. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_PROGRESS_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_PROGRESS_H

#include <stddef.h>

/* The label must be safe for a terminal. erase_status, or any message, removes the line. */
void progress_show(const char *label, size_t done, size_t total, double elapsed_ns);

#endif
