/* Policy: spinning for a mutex, and telling a saturated one from one that will soon be free. */
#ifndef ONDECK_CORE_MUTEX_SPIN_MUTEX_H
#define ONDECK_CORE_MUTEX_SPIN_MUTEX_H

#include "core/mutex/lock_word.h"
#include "core/platform/clock.h"

/* One contended acquisition, across all its spins. All zero is a patient newcomer. */
struct od_spinner {
    enum {
        OD_AS_NEWCOMER,
        OD_AS_HEIR,
        OD_AS_OVERDUE_HEIR
    } role;
    bool hammers;    /* This thread does next to nothing between one lock and the next. */
    bool is_regular; /* It locks every few microseconds at least. */
    uint64_t now;    /* The last time that it read. */

    /* When it last lost as heir, and the mutex's count of releases then. */
    uint64_t lost_at;
    uint16_t releases_at_loss;
};

enum od_spin {
    OD_SPIN_WON,
    OD_SPIN_FAILED,
    OD_SPIN_SATURATED, /* It is released all the time, so being woken by a release is no use. */
};

void od_spinner_arrive(struct od_spinner *spinner);
void od_spinner_return(struct od_spinner *spinner); /* As a newcomer again, once deposed. */
void od_spinner_depart(const struct od_spinner *spinner);

/* A newcomer that does not win must go on to take the mutex or to queue. */
enum od_spin od_spin_for_mutex(struct od_mutex *mutex, struct od_spinner *spinner,
                               const struct od_deadline *deadline);

/* On a saturated mutex with no heir, a queued thread is called sooner than it could park. */
void od_spin_for_appointment(struct od_mutex *mutex, struct od_event *event);

/* Gives a store on another processor the time to arrive. True if the mutex is not held. */
bool od_spin_briefly(struct od_mutex *mutex);

#endif
