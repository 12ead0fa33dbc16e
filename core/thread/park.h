/* An event's one-permit semaphore. An early unpark is remembered; a park may end for no reason. */
#ifndef ONDECK_CORE_THREAD_PARK_H
#define ONDECK_CORE_THREAD_PARK_H

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "core/thread/event.h"

/* Ends at the deadline or after timer_ns, which may be OD_NEVER. True if it slept until either. */
bool od_park(struct od_event *event, uint64_t timer_ns, const struct od_deadline *deadline,
             od_sleep_fn *sleep);

/* The same, but on a futex that others share. An unpark wakes them all, or comes too early. */
void od_park_away(struct od_event *event, void *address, uint32_t expected,
                  const struct od_deadline *deadline);

/* A sleep on a shared futex that involves no event. */
enum od_sleep_end od_park_at(void *address, uint32_t expected, uint64_t timer_ns,
                             const struct od_deadline *deadline);

/* What an unpark found. */
enum od_found {
    OD_AWAKE,
    OD_ASLEEP_THERE,
    OD_ABSENT /* It has not run since it parked or was unparked, nor is it asleep. See park.c. */
};

enum od_found od_unpark(struct od_event *event);

/* Gives the permit, but leaves a sleeper asleep until od_unpark_all_at is given the address. */
enum od_found od_unpark_later(struct od_event *event, void *address);

/* The memory at the address may be gone. */
void od_unpark_all_at(void *address);
void od_unpark_at(void *address, int most);

/* From now on, a thread calls this before each park, and once a second while it is away. */
void od_park_report_pulse(void (*pulse)(void));

/* A hint: the answer may be stale at once. */
bool od_is_parked(struct od_event *event);

#endif
