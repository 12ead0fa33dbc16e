/* Wait, put down to stacks. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_BLAME_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_BLAME_H

#include "preload/command/profile/symbolizer.h"

/* Stands for a stack without frames. */
#define UNKNOWN_STACK "[unknown]"

/* How a stack used an rwlock. */
enum mode {
    MODE_NONE,
    MODE_READ,
    MODE_WRITE,
    MODES
};

static inline const char *mode_name(enum mode mode)
{
    return mode == MODE_READ ? "read" : "write";
}

/* NULL for none. */
static inline const char *mode_label(enum mode mode)
{
    return mode == MODE_READ ? "[read]" : mode == MODE_WRITE ? "[write]" : NULL;
}

struct blame {
    struct stack stack;
    uint64_t wait_ns;
    uint64_t count; /* Waits, for a waiter; sampled releases, for a holder. */
    enum mode mode;
};

/* All zero is empty. Free `items`; the stacks belong to others. */
struct blames {
    struct blame *items;
    size_t count;
};

/* An order in which two calls on one line are equal, as they are one place to a reader. */
int compare_frames(const struct frame *a, const struct frame *b);

void blames_add(struct blames *blames, struct blame blame);

uint64_t blames_total(const struct blames *blames);

/* Adds up the stacks that read alike, and puts the worst first. */
void blames_merge(struct blames *blames);

/* For a reader with little room: without wrappers, cut to a depth, and merged again. */
struct blames blames_abridged(const struct blames *blames, size_t depth);

#endif
