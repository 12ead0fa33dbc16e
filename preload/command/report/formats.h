/* The formats of a report. Each writes to a stream, whose errors its caller checks. */
#ifndef ONDECK_PRELOAD_COMMAND_REPORT_FORMATS_H
#define ONDECK_PRELOAD_COMMAND_REPORT_FORMATS_H

#include <jansson.h>
#include <stdio.h>

#include "preload/command/profile/profile.h"

enum stack_kind {
    STACKS_WAITERS,
    STACKS_HOLDERS,
    STACKS_CONDVARS,
    STACKS_FUTEXES
};

struct view {
    size_t top;             /* Locks to show; 0 leaves it to the format. */
    size_t depth;           /* Frames to list for a stack. */
    bool all_threads;       /* List every thread. */
    enum stack_kind stacks; /* What folded holds, and what pprof shows first. */
};

void write_text(FILE *stream, const struct profile *profile, const struct view *view);
void write_json(FILE *stream, const struct profile *profile, const struct view *view);
void write_folded(FILE *stream, const struct profile *profile, const struct view *view);
void write_pprof(FILE *stream, const struct profile *profile, const struct view *view);
void write_html(FILE *stream, const struct profile *profile, const struct view *view);

/* Gives an object the keys "stack" and "frames". */
void json_add_stack(json_t *object, struct stack stack);

json_t *processes_json(const struct recording_set *set);
json_t *unrecorded_json(const struct recording_set *set);

/* A list of stacks, each with its count under this key. */
json_t *blames_json(const struct blames *blames, const char *count_key);

/* How many rows the view shows, if the format itself would show `usual` of them. */
static inline size_t rows_shown(size_t count, const struct view *view, size_t usual)
{
    size_t limit = view->top ? view->top : usual;
    return count < limit ? count : limit;
}

static inline struct ranking shown(const struct ranking *ranking, const struct view *view,
                                   size_t usual)
{
    struct ranking part = *ranking;
    part.count = rows_shown(part.count, view, usual);
    return part;
}

/* The objects whose stacks of this kind are exported, in shallow copies. Free `locks`. */
struct ranking exported(const struct profile *profile, const struct view *view,
                        enum stack_kind kind);

static inline const struct blames *blames_for(const struct lock *lock, enum stack_kind kind)
{
    return kind == STACKS_HOLDERS ? &lock->holders : &lock->waiters;
}

#endif
