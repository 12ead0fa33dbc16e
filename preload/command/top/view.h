/* What `ondeck top` says about the time between two snapshots. */
#ifndef ONDECK_PRELOAD_COMMAND_TOP_VIEW_H
#define ONDECK_PRELOAD_COMMAND_TOP_VIEW_H

#include "preload/command/profile/symbolizer.h"
#include "preload/command/top/page.h"
#include "preload/command/top/snapshot.h"

struct view {
    long pid;
    size_t others; /* Processes of the same tree that could be watched instead. */
    struct symbolizer *symbolizer;
    struct snapshot before;
    struct snapshot now;
};

void view_write(const struct view *view, struct page *page);

#endif
