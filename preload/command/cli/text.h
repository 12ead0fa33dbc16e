/* Strings, most of them untrusted. The caller frees each result; none is NULL. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_TEXT_H
#define ONDECK_PRELOAD_COMMAND_CLI_TEXT_H

#include <stddef.h>
#include <stdio.h>

char *text_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* Valid UTF-8 on one line that a terminal only displays. Each byte of a control character (C0, DEL,
 * C1, bidirectional, line separator) or of invalid UTF-8 becomes \xNN. */
char *text_escape(const char *text);

/* Valid UTF-8, for formats that have their own escapes: only invalid bytes become \xNN. */
char *text_to_utf8(const char *text);

/* The columns that escaped text takes. */
size_t text_width(const char *escaped);

/* Escapes, and if that is wider than the columns (3 or more), cuts it to end with "...". */
char *text_fit(const char *text, size_t columns);

/* The words as a shell would read them back. Not escaped. */
char *text_shell_words(char *const *words);

void print_escaped(FILE *stream, const char *text);

/* Prints trusted text, starting at the column `indent`. A newline in it starts a paragraph. */
void print_wrapped(FILE *stream, const char *text, int indent, int width);

#endif
