/* Shows in the file what a thread waits for and holds, so that the command can see a deadlock. */
#ifndef ONDECK_PRELOAD_CHECKER_CLAIMS_H
#define ONDECK_PRELOAD_CHECKER_CLAIMS_H

#include "preload/checker/takers.h"

/* Comes before a call that may wait for ever. */
void od_claims_show(struct od_taker *taker, const struct od_taking *wanted);

static inline void od_claims_hide(struct od_taker *taker)
{
    union od_rec_claim *claims = atomic_load_explicit(&taker->claims, memory_order_relaxed);
    uint32_t sequence =
        claims ? atomic_load_explicit(&claims->waiter.sequence, memory_order_relaxed) : 0;
    if (sequence & 1)
        atomic_store_explicit(&claims->waiter.sequence, sequence + 1, memory_order_release);
}

/* For another thread, which is unlocking a lock of the taker's. It needs the log's lock. */
void od_claims_strike(struct od_taker *taker, const void *lock);

/* Has every hold written again when it is next shown. */
void od_claims_renew(struct od_taker *taker);

#endif
