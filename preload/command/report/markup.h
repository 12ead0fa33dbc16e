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

/* The buckets from `first` to before `end`. A small one has no labels, and fits a table row. */
void html_histogram(FILE *stream, const struct lock *lock, unsigned first, unsigned end,
                    bool small);

/* With several locks, each is a box under the root. */
void html_flame_graph(FILE *stream, struct ranking ranking, enum stack_kind kind);

#endif
