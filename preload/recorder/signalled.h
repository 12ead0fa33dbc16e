/*
 * A wait on the core's condvar ends at the signal. From then until the thread has the mutex, only
 * the time during which somebody holds that mutex is contention. The rest is wake-up latency.
 */
#ifndef ONDECK_PRELOAD_RECORDER_SIGNALLED_H
#define ONDECK_PRELOAD_RECORDER_SIGNALLED_H

#include "preload/recorder/waiters.h"

/* Members of od_observer. */
void od_signalled_waiting(struct od_watch *watch, const struct od_wait *wait);
void od_signalled_resting(struct od_watch *watch);
void od_signalled_notified(void *note, bool morphed);
void od_signalled_woke(struct od_watch *watch);
void od_signalled_waited(struct od_watch *watch, bool contended, enum od_wait_end end);

/* Its part in a pulse. Returns the leg that the thread is on. */
struct od_leg *od_signalled_pulse(struct od_seat *seat, struct od_waiting *waiting, uint64_t now);

#endif
