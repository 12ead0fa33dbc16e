/*
 * The one rule for waiting in user space: it must pay for itself.
 *
 * Each way of waiting has an account. A wait that saves a park earns what a park costs, and every
 * wait is charged the time that it burns. A way whose account is overdrawn is not used, until a
 * small allowance has paid for another trial. A lost update is harmless.
 */
#ifndef ONDECK_CORE_POLICY_ACCOUNT_H
#define ONDECK_CORE_POLICY_ACCOUNT_H

#include "core/platform/clock.h"
#include "core/policy/machine.h"
#include "core/thread/thread.h"

/* Whether the account allows a try. If not, it is given its allowance. */
bool od_account_allows(od_account *account);

void od_account_settle(od_account *account, bool saved_a_park, uint64_t burnt_ns);

/* False until it has first been settled. */
bool od_account_is_open(od_account *account);

/*
 * A spin is brief or lasting, each with an account, so that waits which end at once do not pay for
 * those that never do. A brief one outlasts a hold with no system call.
 */
uint64_t od_brief_spin(void);
uint64_t od_spin_budget(od_account *brief, od_account *lasting, uint64_t longest_ns);

/* True if it was the lasting account's to settle. */
bool od_spin_settle(od_account *brief, od_account *lasting, bool won, uint64_t spent_ns);

#endif
