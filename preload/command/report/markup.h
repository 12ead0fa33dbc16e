/* The pieces of the HTML report. None needs a script. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_MARKUP_H
#define ONDECK_PRELOAD_COMMAND_REPORT_MARKUP_H

#include "preload/command/report/formats.h"

/* The style sheet. */
extern const char page_style[];

/* Any bytes, as the text of an element or of a quoted attribute. */
void html_text(FILE *stream, const char *text);

/* The same for a C++ name, without its template arguments if it is long. */
void html_name(FILE *stream, const char *name);

/* That in the type of code, with the whole name as its tooltip. */
void html_code(FILE *stream, const char *name);

void html_note(FILE *stream, char *text); /* Frees the text. */
void html_command(FILE *stream, const char *command);
void html_warnings(FILE *stream, const struct profile *profile);

/* The heading is trusted. The subject follows it in the window's title. */
void html_begin(FILE *stream, const char *heading, const char *subject);
void html_end(FILE *stream, const char *note);

/* The buckets from `first` to before `end`. A small one has no labels, and fits a table row. */
void html_histogram(FILE *stream, const struct lock *lock, unsigned first, unsigned end,
                    bool small);

/* With several locks, each is a box under the root. */
void html_flame_graph(FILE *stream, struct ranking ranking, enum stack_kind kind);

#endif
