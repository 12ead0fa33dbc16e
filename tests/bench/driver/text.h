/* Short strings returned by value. `text(...).s` lives to the end of its full expression. */
#ifndef ONDECK_BENCH_TEXT_H
#define ONDECK_BENCH_TEXT_H

#include <limits.h>
#include <stdio.h>

struct text {
    char s[PATH_MAX];
};

__attribute__((format(printf, 1, 2))) struct text text(const char *format, ...);

/* Each gives a dash for NAN. */
struct text as_number(double value, int decimals);
struct text as_ratio(double ratio);
struct text as_time(double seconds);
struct text as_rate(double per_second);

/* Keeps outside text from becoming markup, in Markdown and SVG alike. */
void put_escaped(FILE *file, const char *string);

/* A file that replaces `path` only when it is whole. An error ends the program. */
FILE *begin_file(const char *path);
void finish_file(FILE *file, const char *path);

#endif
