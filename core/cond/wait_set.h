/* A condvar's state, all of it in the caller's bytes. Zero is an empty wait set. */
#ifndef ONDECK_CORE_COND_WAIT_SET_H
#define ONDECK_CORE_COND_WAIT_SET_H

#include "core/thread/event.h"

/*
 * The wait set's word. Joining takes no lock, so a signal handler that interrupts it may signal.
 *
 *   LOCKED      A thread is changing the ring. The low half of the word is the lock's futex.
 *   CONTENDED   A thread may be asleep on that futex. Safe to set falsely.
 *   LISTED      The ring is not empty. Always set while LOCKED, and exact otherwise.
 *   DRAINING    A destroy sleeps on the same futex. Cleared by whoever empties the wait set.
 *   SIGNATURE   Says whose threads the other fields speak of; see od_signature.
 *   ARRIVALS    The index of the newest waiter that is not yet in the ring; a stack.
 */
#define OD_SET_LOCKED UINT64_C(1)
#define OD_SET_CONTENDED UINT64_C(2)
#define OD_SET_LISTED UINT64_C(4)
#define OD_SET_DRAINING UINT64_C(8)
#define OD_SET_SIGNATURE_SHIFT 4
#define OD_SET_SIGNATURE UINT64_C(0xfffffff0)
#define OD_SET_ARRIVALS_SHIFT 32

struct __attribute__((may_alias)) od_cond {
    _Atomic uint64_t word;
    uint32_t ring;        /* Oldest first, under LOCKED. Meaningless unless LISTED was set. */
    _Atomic uint32_t tag; /* An observer's. */
    int32_t clock;        /* The shim's. */
};

/* A waiter that joined before it released a mutex is seen by whoever has held that mutex since. */
static inline bool od_wait_set_is_empty(struct od_cond *cond)
{
    return !(atomic_load_explicit(&cond->word, memory_order_acquire) & ~OD_SET_SIGNATURE);
}

void od_wait_set_join(struct od_cond *cond, struct od_event *event);

/* False if a signal came first, in which case the condvar may be gone and is not touched. */
bool od_wait_set_leave(struct od_cond *cond, struct od_event *event);

/* Makes all waiters CLAIMED, and returns them, oldest first, linked through next. */
struct od_event *od_wait_set_claim_all(struct od_cond *cond);

/*
 * Makes one waiter CLAIMED: the oldest, unless that would leave a dormant waiter behind one that is
 * signalled on trust. Those that it does leave behind such a one are made to doubt it.
 */
struct od_event *od_wait_set_claim_one(struct od_cond *cond, bool *has_more);

/* Returns once no waiter will touch the condvar again. */
void od_wait_set_drain(struct od_cond *cond);

#endif
