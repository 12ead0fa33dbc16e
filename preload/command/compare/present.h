/* A judged comparison, in each of its formats. */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_PRESENT_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_PRESENT_H

#include <stdio.h>

#include "preload/command/compare/comparison.h"

void present_table(FILE *stream, const struct comparison *comparison);
void present_markdown(FILE *stream, const struct comparison *comparison);
void present_json(FILE *stream, const struct comparison *comparison);

#endif
