/* Spinning for a mutex, and telling a saturated one from one that will soon be free. */
#ifndef ONDECK_CORE_POLICY_SPIN_MUTEX_H
#define ONDECK_CORE_POLICY_SPIN_MUTEX_H

#include "core/platform/clock.h"
#include "core/policy/saturation.h"
#include "core/thread/event.h"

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
    unsigned losses;
};

/* What one spin has seen so far. */
struct od_spin {
    struct od_spinner *spinner;
    struct od_traffic *traffic;
    uint64_t started_at;
    uint64_t budget_ns;
    uint64_t gap_ns;
    uint16_t releases;
    uint32_t releases_missed;
    bool holds_back; /* It should not take the mutex at this look, even if it is free. */
};

enum od_spin_end {
    OD_SPIN_GOES_ON,
    OD_SPIN_WON,
    OD_SPIN_FAILED,
    OD_SPIN_SATURATED, /* It is released all the time, so being woken by a release is no use. */
};

void od_spinner_arrive(struct od_spinner *spinner);
void od_spinner_return(struct od_spinner *spinner); /* As a newcomer again, after a sleep. */
void od_spinner_depart(const struct od_spinner *spinner);

struct od_spin od_spin_begin(struct od_spinner *spinner, struct od_traffic *traffic,
                             const struct od_deadline *deadline);

/* After a look that did not win. */
enum od_spin_end od_spin_judge(const struct od_spin *spin, bool has_queue);

/* Whether a newcomer has spun so long that it should be counted, or stop if enough are. */
bool od_spin_is_settled(const struct od_spin *spin);

/* Returns when it is time for the next look. */
void od_spin_pause(struct od_spin *spin);

/* Learns from the spin, and may know better why it lost. */
enum od_spin_end od_spin_finish(struct od_spin *spin, enum od_spin_end end);

/* For the only waiter: on a saturated mutex it is made heir sooner than it could park. */
void od_spin_for_appointment(struct od_traffic *traffic, struct od_event *event);

/* Gives a store on another processor the time to arrive. */
void od_spin_for_store(void);

#endif
