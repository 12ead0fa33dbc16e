/* The cxq and the entry list, which together are a mutex's queue. */
#ifndef ONDECK_CORE_MUTEX_QUEUE_H
#define ONDECK_CORE_MUTEX_QUEUE_H

#include "core/mutex/lock_word.h"

/* One attempt to push a QUEUED event, and to change the word from *word to next as it does. */
bool od_queue_push(struct od_mutex *mutex, uint64_t *word, uint64_t next, struct od_event *event);

/* Takes one from the length, and clears and sets more bits. */
void od_queue_shorten(struct od_mutex *mutex, uint64_t clear, uint64_t set);

/* The rest need the guard. */

/* Unlinks the event that the discipline serves next, if there is one. It still counts as queued. */
struct od_event *od_queue_pop(struct od_mutex *mutex);

/* Recycles every abandoned event. */
void od_queue_sweep(struct od_mutex *mutex);

#endif
