/* A program's output without what only steers a terminal. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_ESCAPES_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_ESCAPES_H

#include <stddef.h>

/* A terminated copy, to be freed, and its length. Null bytes are kept. */
char *without_escapes(const char *output, size_t length, size_t *kept);

#endif
