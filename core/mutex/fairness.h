/* Policy: when an heir has lost for too long, and when it is given up for frozen. */
#ifndef ONDECK_CORE_MUTEX_FAIRNESS_H
#define ONDECK_CORE_MUTEX_FAIRNESS_H

#include "core/mutex/lock_word.h"
#include "core/platform/clock.h"

/* How long a reservation keeps other threads from a mutex that the heir does not come for. */
#define OD_GRACE OD_MILLISECOND

enum od_verdict {
    OD_COMPETE,
    OD_HAND_OFF,
    OD_DEPOSE
};

/* The owner's view of the heir, for a word with HEIR set. */
enum od_verdict od_judge_heir(struct od_mutex *mutex, struct od_event *heir, uint64_t word,
                              uint64_t now);

/* The heir's own view: how much longer until it may ask for the mutex. */
uint64_t od_patience_left(struct od_event *heir, uint64_t now);

/* Makes an heir that seldom wants the mutex overdue at once. False if handoffs are off. */
bool od_lose_patience(struct od_event *heir, uint64_t now);

/* A queued thread's view: whether it should take a mutex that lies unlocked. */
bool od_heir_has_defaulted(struct od_event *heir, uint64_t word, uint64_t now);

#endif
