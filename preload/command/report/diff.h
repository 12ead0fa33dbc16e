/* The formats of `report --diff`. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_DIFF_H
#define ONDECK_PRELOAD_COMMAND_REPORT_DIFF_H

#include "preload/command/profile/diff.h"
#include "preload/command/report/formats.h"

struct diff {
    const char *paths[SIDES];
    const struct profile *profiles[SIDES];
    struct changes lists[LISTS];
};

void write_diff_text(FILE *stream, const struct diff *diff, const struct view *view);
void write_diff_json(FILE *stream, const struct diff *diff, const struct view *view);
void write_diff_html(FILE *stream, const struct diff *diff, const struct view *view);

#endif
