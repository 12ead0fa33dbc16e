/*
 * Blame. Waiters run up a mutex's debt, and each release takes it on. What accrues from a release
 * to the next acquisition, while an heir wakes, goes to the release that came before.
 */
#ifndef ONDECK_PRELOAD_RECORDER_HOLDERS_H
#define ONDECK_PRELOAD_RECORDER_HOLDERS_H

#include "core/mutex/lock_word.h"
#include "preload/recorder/format.h"

/* These three are members of od_observer. */
void od_holder_acquired(struct od_mutex *mutex, void *caller);
uint64_t od_holder_releasing(struct od_mutex *mutex);
void od_holder_released(uint64_t ticket, void *caller);

/* For a waiter: the holder names itself only if it finds waiters, and contention is sparse. */
void od_holder_identify(struct od_rec_lock *lock, struct od_mutex *mutex);

#endif
