/* Giving the processor to whoever is about to signal, for as long as that costs little. */
#ifndef ONDECK_CORE_POLICY_YIELD_H
#define ONDECK_CORE_POLICY_YIELD_H

#include <stdbool.h>
#include <stdint.h>

/* Yields once, and brings *now up to date. False if yields are barred, or this one was slow. */
bool od_yield_cheaply(uint64_t *now);

/* One yield, for a waiter that expects another to take the mutex at once. False if it should park.
 */
bool od_stand_by(void);

#endif
