/* Chooses the cycles to report: the shortest, and one for each piece of code. */
#ifndef ONDECK_PRELOAD_COMMAND_CHECK_CYCLES_H
#define ONDECK_PRELOAD_COMMAND_CHECK_CYCLES_H

#include "preload/command/check/judge.h"
#include "preload/command/check/names.h"

struct cycle {
    struct sighting *links; /* In a deadlock, a writer that holds up a reader has no `held`. */
    size_t length;
    bool is_deadlock; /* It has happened. */
    struct verdict verdict;
};

struct cycles {
    struct cycle *items;
    size_t count;
};

/* Adds to the deadlocks that `real` begins with. False if the search had to be cut short. */
bool choose_cycles(struct names *names, struct cycles *real, struct cycles *excused);

void cycles_free(struct cycles *cycles);

#endif
