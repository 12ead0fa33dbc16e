/* Numbers for people, in ASCII and the same in every locale. Returned by value, so that
 * printf("%9s", figure_time(ns).text) needs no buffer. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_FIGURE_H
#define ONDECK_PRELOAD_COMMAND_CLI_FIGURE_H

#include <stdint.h>

struct figure {
    char text[32];
};

/* Three digits and a unit: "850 ns", "12.3 us", "1.50 s". */
struct figure figure_time(double ns);

/* "512 B", "1.50 MiB". */
struct figure figure_bytes(double bytes);

/* Three digits and a prefix: "0.0123", "999", "12.3k", "1.50M". */
struct figure figure_short(double number);

/* Exact: "1,234,567". */
struct figure figure_count(uint64_t count);

#endif
