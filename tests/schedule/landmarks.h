/* The rare states of the protocol, seen from outside, by which a scenario shows where it has been.
 */
#ifndef ONDECK_TESTS_SCHEDULE_LANDMARKS_H
#define ONDECK_TESTS_SCHEDULE_LANDMARKS_H

#include "core/thread/counter_table.h"
#include "tests/schedule/atomics.h"
#include "tests/schedule/world.h"

#define LANDMARKS(X)                                                                               \
    X(MISSED_WAITER, "waiter that a plain store missed")                                           \
    X(TAKE_OVER, "waiter that took over a free mutex")                                             \
    X(RESIGNATION, "heir that resigned")                                                           \
    X(STAND_IN, "stand-in for an absent heir")                                                     \
    X(DOZER, "dozer")                                                                              \
    X(MADE_SURE, "waiter that made sure of a late fence")                                          \
    X(OVERFLOW_CALL, "call from the overflow")                                                     \
    X(TRUSTING_OVERFLOW, "sleep in the overflow that relied on the watchers")                      \
    X(RELAY, "relay")                                                                              \
    X(DORMANT_WAITER, "dormant waiter")                                                            \
    X(DOUBTER, "doubter")                                                                          \
    X(RESCUE, "signal that a doubter took over")                                                   \
    X(NUDGE, "nudge")                                                                              \
    X(REQUEUE, "sleeper moved to the dozers")                                                      \
    X(GATHERING, "sleeper gathered for one wake")                                                  \
    X(DRAIN, "destroy that had to wait")                                                           \
    X(COPIED_WAITERS, "copy that named waiters")                                                   \
    X(FORGED_WAITERS, "copy that named waiters and had the right signature")                       \
    X(SLOT_HOLD, "read hold in a slot")                                                            \
    X(SLOT_TAKEN_FOR_HOLD, "slot that was counted before it could be withdrawn")                   \
    X(RWLOCK_DOZER, "thread that waited for readers with no timer")                                \
    X(ABSENT_PASSER, "reader that was absent with the mutex")                                      \
    X(ABSENT_HEIR, "heir that was frozen or starved")                                              \
    X(ABSENT_GUARD, "thread frozen with the guard")                                                \
    X(STARVED_WAKE, "wake used up by a starved thread")                                            \
    X(EIGHT_ABSENT, "time with eight threads frozen or starved")

/* They follow the counters, so that one mask holds both. */
enum landmark {
    BEFORE_LANDMARKS = OD_COUNTER_COUNT - 1,
#define X(identifier, name) identifier,
    LANDMARKS(X)
#undef X
    LANDMARKS_END
};

_Static_assert(LANDMARKS_END <= 64, "a mask has 64 bits");

void landmark_note(enum landmark landmark);

/* These take a counter too. The count is over all runs. */
uint64_t landmark_count(int landmark);
const char *landmark_name(int landmark);

/* Each is told of what has just happened, and notes what that shows. */
void landmark_word_changed(struct sim_access access, uint64_t old);
void landmark_event_changed(int writer, struct od_event *event, struct sim_access access);
void landmark_sleep(const void *address, uint64_t until);
void landmark_wake(const void *address, int thread);
void landmark_move(const void *to);

#endif
