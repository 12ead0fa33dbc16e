/*
 * The one rule for waiting in user space: it must pay for itself.
 *
 * A thread keeps an account, in nanoseconds, for each way of waiting on each object. A wait that
 * saves a park earns what a park costs, and every wait is charged the time that it burns. A way
 * whose account is overdrawn is not used, until a small allowance has paid for another trial.
 */
#ifndef ONDECK_CORE_POLICY_ACCOUNT_H
#define ONDECK_CORE_POLICY_ACCOUNT_H

#include "core/platform/clock.h"
#include "core/thread/thread.h"

/* What a park costs on this machine, learnt from how long wakeups take to arrive. */
uint64_t od_park_cost(void);

/* Whether the account allows a try. If not, it is given its allowance. */
bool od_account_allows(int32_t *account);

void od_account_settle(int32_t *account, bool saved_a_park, uint64_t burnt_ns);

/* A spin is in two parts, so that waits which end at once do not pay for those that never do. */
uint64_t od_spin_budget(struct od_spin_habit *habit, uint64_t longest_ns);
void od_spin_settle(struct od_spin_habit *habit, bool won, uint64_t spent_ns);

/* The account is the thread's: it costs no shared write, and outlives a condvar's signal. */
static inline unsigned od_habit_of(const void *object)
{
    return (unsigned)(od_scatter(object) >> 32) % OD_HABITS;
}

#endif
