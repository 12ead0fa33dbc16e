/*
 * Whether a mutex is saturated, so that a waiter would lose for ever without help. One lost race
 * says so, and it takes a run of wins to take that back.
 */
#ifndef ONDECK_CORE_POLICY_SATURATION_H
#define ONDECK_CORE_POLICY_SATURATION_H

#include "core/thread/thread.h"

enum {
    OD_WINS_TO_CLEAR_SATURATION = 8
};

/* Policy's part of a mutex. A lost update is harmless. */
struct od_traffic {
    _Atomic uint16_t releases; /* Counted only while somebody waits. */
    _Atomic uint8_t saturation;
    od_account spins;
};

static inline uint16_t od_releases(struct od_traffic *traffic)
{
    return atomic_load_explicit(&traffic->releases, memory_order_relaxed);
}

static inline uint8_t od_saturation(struct od_traffic *traffic)
{
    return atomic_load_explicit(&traffic->saturation, memory_order_relaxed);
}

static inline void od_note_saturation(struct od_traffic *traffic)
{
    atomic_store_explicit(&traffic->saturation, OD_WINS_TO_CLEAR_SATURATION, memory_order_relaxed);
}

static inline void od_note_unaided_win(struct od_traffic *traffic)
{
    uint8_t saturation = od_saturation(traffic);
    if (saturation)
        atomic_store_explicit(&traffic->saturation, (uint8_t)(saturation - 1),
                              memory_order_relaxed);
}

#endif
