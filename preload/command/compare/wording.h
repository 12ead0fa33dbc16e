/* The words and figures that the terminal table and the Markdown one share. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_WORDING_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_WORDING_H

#include "preload/command/cli/figure.h"
#include "preload/command/compare/comparison.h"

const char *measure_title(enum measure measure);
struct figure measure_figure(const struct comparison *comparison, enum measure measure,
                             double value);

/* The standard deviation as a percentage of the mean, after the sign; empty for a single run. */
struct figure deviation_figure(struct spread spread, const char *sign);

/* "1.52x", with as many digits as it takes to tell it from 1. */
struct figure ratio_figure(double ratio);

/* The caller frees these. They are safe for a terminal. */
char *interval_words(struct speedup speedup);
char *range_words(const struct comparison *comparison, struct extent extent);
char *direction_words(const struct comparison *comparison); /* "in MB/s; higher is better" */
char *method_words(const struct comparison *comparison);
char *verdict_words(const struct comparison *comparison);

/* The command, after the library options that were set for it. Not escaped. */
char *command_words(const struct comparison *comparison);

#endif
