/* A program's output, kept in a memory file. Unlike a pipe, that wakes no reader during a run. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_CAPTURE_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_CAPTURE_H

#include <stddef.h>

enum {
    CAPTURE_MIB = 16 /* How much of the end is kept. */
};

/* A descriptor, or -1 with errno set. */
int capture_open(void);

/* Frees all but the end, so that a program which prints for ever cannot exhaust memory. */
void capture_trim(int capture);

/* The end, terminated, for the caller to free. It may hold null bytes. */
char *capture_read(int capture, size_t *length);

/* Shows the last few lines on standard error under a heading, if there are any. */
void capture_show(int capture, const char *heading);

#endif
