/* The cxq and the entry list, which together are a mutex's queue. */
#ifndef ONDECK_CORE_MUTEX_QUEUE_H
#define ONDECK_CORE_MUTEX_QUEUE_H

#include "core/mutex/lock_word.h"

/* One attempt to push a QUEUED event, provided that the word is still *word. */
bool od_queue_push(struct od_mutex *mutex, uint64_t *word, struct od_event *event);

/* Whether a push onto this word sets FENCED, and so leaves somebody responsible. */
static inline bool od_queue_push_fences(uint64_t word)
{
    return !(word & (OD_FENCED | OD_HEIR));
}

/* The rest need the guard. */

/* Unlinks the event that the discipline serves next, if there is one. */
struct od_event *od_queue_pop(struct od_mutex *mutex);

/* False if the event is not in the queue: a signaller has yet to push it. */
bool od_queue_remove(struct od_mutex *mutex, struct od_event *event);

/* Recycles every abandoned event. */
void od_queue_sweep(struct od_mutex *mutex);

#endif
