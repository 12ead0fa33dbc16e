/* What things cost on this machine, learnt from the waits themselves. */
#ifndef ONDECK_CORE_POLICY_MACHINE_H
#define ONDECK_CORE_POLICY_MACHINE_H

#include <stdint.h>

/* The time that a park costs the sleeper, its waker and the work that waits for it. */
uint64_t od_park_cost(void);

/* The time that a cache line takes to reach this thread from those that it contends with. */
uint64_t od_miss_cost(void);

/* After a read, begun at the given time, of a line that another thread had written. */
void od_note_miss(uint64_t began);

#endif
