/* The pieces of the reports for a terminal. All text is escaped. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_LINES_H
#define ONDECK_PRELOAD_COMMAND_REPORT_LINES_H

#include "preload/command/cli/style.h"

enum {
    WIDTH = 100
};

/* Cut to fit. Frees the text. */
void print_line(FILE *stream, int indent, enum style look, char *text);

/* A dim paragraph. */
void print_aside(FILE *stream, const char *text);

/* A C++ name that is too long loses its template arguments, then its start, where the namespaces
 * are: the end tells the most. */
void print_name(FILE *stream, const char *name, size_t columns);

struct frame;

/* Its function and place, from this column to the end of the line. */
void print_frame_line(FILE *stream, const struct frame *frame, size_t column);

/* What is left of a line for a name. Only absurd figures overrun their columns. */
static inline size_t columns_after(int used)
{
    return WIDTH - used > 8 ? (size_t)(WIDTH - used) : 8;
}

#endif
