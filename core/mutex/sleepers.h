/*
 * The waiters that have no timer: dozers, which stay in the queue, and the overflow. They sleep on
 * the lock word, so that a release wakes them with no guard, no list and no choice of its own.
 */
#ifndef ONDECK_CORE_MUTEX_SLEEPERS_H
#define ONDECK_CORE_MUTEX_SLEEPERS_H

#include "core/mutex/lock_word.h"

/* What a release owes them. */
struct od_calls {
    bool dozers;
    int overflow;
};

static inline void *od_overflow_futex(struct od_mutex *mutex)
{
    return &mutex->futex[0];
}

static inline void *od_dozers_futex(struct od_mutex *mutex)
{
    return &mutex->futex[1];
}

/* Takes the debts out of a word that is about to be released. GUARD, if set, is another's. */
uint64_t od_sleepers_settle(uint64_t word, bool has_new_heir, struct od_calls *calls);

/* Pays them. The mutex may be gone: only its address is used. */
void od_sleepers_call(struct od_mutex *mutex, struct od_calls calls);

/* After the release of this word, for an heir that was absent. The mutex may be gone. */
void od_sleepers_stand_in(struct od_mutex *mutex, struct od_event *heir, uint64_t word);

/* For the owner, once it has moved sleepers to the dozers' futex. */
void od_sleepers_admit(struct od_mutex *mutex);

#endif
