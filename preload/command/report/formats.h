/* The formats of a report. Each writes to a stream, whose errors its caller checks. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_FORMATS_H
#define ONDECK_PRELOAD_COMMAND_REPORT_FORMATS_H

#include <stdio.h>

#include "preload/command/profile/profile.h"

enum stack_kind {
    STACKS_WAITERS,
    STACKS_HOLDERS,
    STACKS_CONDVARS
};

struct view {
    size_t top;             /* Locks to show; 0 leaves it to the format. */
    size_t depth;           /* Frames to list for a stack. */
    enum stack_kind stacks; /* What folded holds, and what pprof shows first. */
};

void write_text(FILE *stream, const struct profile *profile, const struct view *view);
void write_json(FILE *stream, const struct profile *profile, const struct view *view);
void write_folded(FILE *stream, const struct profile *profile, const struct view *view);
void write_pprof(FILE *stream, const struct profile *profile, const struct view *view);
void write_html(FILE *stream, const struct profile *profile, const struct view *view);

/* The locks that the view shows, if the format itself would show `usual` of them. */
static inline struct ranking shown(const struct ranking *ranking, const struct view *view,
                                   size_t usual)
{
    struct ranking part = *ranking;
    size_t limit = view->top ? view->top : usual;
    part.count = part.count < limit ? part.count : limit;
    return part;
}

static inline const struct ranking *ranking_for(const struct profile *profile, enum stack_kind kind)
{
    return kind == STACKS_CONDVARS ? &profile->condvars : &profile->mutexes;
}

static inline const struct blames *blames_for(const struct lock *lock, enum stack_kind kind)
{
    return kind == STACKS_HOLDERS ? &lock->holders : &lock->waiters;
}

#endif
