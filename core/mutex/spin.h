/* The looks of a spin. Policy says when to take them. */
#ifndef ONDECK_CORE_MUTEX_SPIN_H
#define ONDECK_CORE_MUTEX_SPIN_H

#include "core/mutex/lock_word.h"
#include "core/policy/spin_mutex.h"

/* A newcomer that does not win must go on to take the mutex or to queue. */
enum od_spin_end od_spin_for_mutex(struct od_mutex *mutex, struct od_spinner *spinner,
                                   const struct od_deadline *deadline);

/* For a newcomer whose spin has failed: the owner may be waiting for this processor. */
bool od_yield_for_mutex(struct od_mutex *mutex, const struct od_spinner *spinner);

#endif
