/* Counting, into a block that the calling thread has to itself. */
#ifndef ONDECK_CORE_THREAD_COUNTERS_H
#define ONDECK_CORE_THREAD_COUNTERS_H

#include "core/thread/counter_table.h"

void od_count_by(enum od_counter counter, int64_t amount);

static inline void od_count(enum od_counter counter)
{
    od_count_by(counter, 1);
}

/* The sum over all threads, living or not. */
uint64_t od_counted(enum od_counter counter);

/* Moves the counts so far, and all later ones, to an empty table that stays mapped. */
void od_counters_attach(struct od_counter_table *table);

/* Starts again from zero in private memory, as a forked child must. */
void od_counters_reset(void);

/* Gives up the calling thread's block. Its counts stay. */
void od_counters_release(void);

#endif
