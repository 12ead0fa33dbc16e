/* Giving the processor to another thread, which may be the one that is waited for. */
#ifndef ONDECK_CORE_POLICY_YIELD_H
#define ONDECK_CORE_POLICY_YIELD_H

#include "core/thread/thread.h"

/* Yields a few times if the account allows, asking after each. True if the wait is over. */
bool od_yield_until(bool (*is_over)(void *), void *subject, od_account *account, uint64_t now);

/* Yields once, and brings *now up to date. True if no other thread wanted the processor. */
bool od_processor_is_spare(uint64_t *now);

/* For a waiter that has been woken beside the heir: lets that go first. False if it should park. */
bool od_stand_by(void);

#endif
