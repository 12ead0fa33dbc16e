/* Colour and glyphs, as far as the user's terminal wants them. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_STYLE_H
#define ONDECK_PRELOAD_COMMAND_CLI_STYLE_H

#include <stdbool.h>
#include <stdio.h>

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_DIM,
    STYLE_RED,
    STYLE_GREEN,
    STYLE_YELLOW,
    STYLE_CYAN
};

/* A terminal, and not a dumb one. */
bool is_terminal(FILE *stream);

/* The terminal's width, or 80. */
int terminal_columns(FILE *stream);

/* The user has not refused colour with NO_COLOR. */
bool colour_allowed(void);

/* The sequence that starts a style; empty unless the stream is a terminal and colour is allowed. */
const char *style(FILE *stream, enum style which);

/* The user's locale is UTF-8. */
bool unicode_allowed(void);

/* Fills this fraction of the columns with a bar, and the rest with spaces. */
void print_bar(FILE *stream, double fraction, int columns);

#endif
