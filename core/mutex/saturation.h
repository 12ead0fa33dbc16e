/*
 * Policy: whether a mutex is saturated, so that a waiter would lose for ever without help. One
 * lost race says so, and it takes a run of wins to take that back.
 */
#ifndef ONDECK_CORE_MUTEX_SATURATION_H
#define ONDECK_CORE_MUTEX_SATURATION_H

#include "core/mutex/lock_word.h"

enum {
    OD_WINS_TO_CLEAR_SATURATION = 8
};

static inline uint8_t od_saturation(struct od_mutex *mutex)
{
    return atomic_load_explicit(&mutex->saturation, memory_order_relaxed);
}

static inline void od_note_saturation(struct od_mutex *mutex)
{
    atomic_store_explicit(&mutex->saturation, OD_WINS_TO_CLEAR_SATURATION, memory_order_relaxed);
}

static inline void od_note_unaided_win(struct od_mutex *mutex)
{
    uint8_t saturation = od_saturation(mutex);
    if (saturation)
        atomic_store_explicit(&mutex->saturation, (uint8_t)(saturation - 1), memory_order_relaxed);
}

#endif
