/*
 * A waiter's part in a mutex's debt. A debtor makes holders read the debt and the clock inside the
 * critical section. So under dense contention only one spinner in sixteen runs up debt, sixteen
 * times as fast. From its first park, every waiter counts once.
 *
 * A spinner that is preempted waits too long to be left to chance. So a sample has an end, which a
 * holder enforces, and each spinner adds for itself whatever it waited past that.
 */
#ifndef ONDECK_PRELOAD_RECORDER_DEBT_H
#define ONDECK_PRELOAD_RECORDER_DEBT_H

#include "preload/recorder/locks.h"

struct od_debtor {
    uint64_t sample_until;
    enum {
        OD_PASSED_OVER,
        OD_SAMPLED,
        OD_COUNTED
    } part;
};

/* These three are for a wait in progress, which keeps the mutex alive. */
void od_debt_join(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                  uint64_t since, bool spins);
void od_debt_park(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                  uint64_t now);
void od_debt_leave(struct od_debtor *debtor, struct od_mutex *mutex, struct od_rec_lock *lock,
                   uint64_t now);

/* For the holder: what is owed now. */
uint64_t od_debt_owed(struct od_rec_lock *lock, uint64_t now);

/* For the holder: stops watching the mutex, unless it has a debtor. */
void od_debt_rest(struct od_mutex *mutex, struct od_rec_lock *lock);

#endif
