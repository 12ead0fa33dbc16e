/* What /proc says of the process that is watched. The caller frees each string. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_PROCESS_H
#define ONDECK_PRELOAD_COMMAND_TOP_PROCESS_H

#include <stdint.h>

/* The path of the recording that it has mapped; or NULL, with errno set, to 0 if it has none. */
char *mapped_recording(long pid);

long thread_count(long pid);

/* 1 for a child; zero if it is no descendant. */
int generations_below(long pid, long ancestor);

/* "1234 (worker)", or "1234 (gone)". */
char *thread_label(long pid, uint32_t tid);

#endif
