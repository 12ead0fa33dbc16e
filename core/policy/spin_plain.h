/* A spin on any word, charged to the thread's own accounts for that address. */
#ifndef ONDECK_CORE_POLICY_SPIN_PLAIN_H
#define ONDECK_CORE_POLICY_SPIN_PLAIN_H

#include "core/platform/clock.h"
#include "core/thread/thread.h"

struct od_plain_spin {
    struct od_spin_habit *habit;
    uint64_t started_at;
    uint64_t spent_ns;
    uint64_t budget_ns;
};

struct od_plain_spin od_plain_spin_begin(const void *address, const struct od_deadline *deadline);

/* Returns when it is time for the next look, or false if it is time to sleep. */
bool od_plain_spin_pause(struct od_plain_spin *spin);

/* Settles the account, and returns won. */
bool od_plain_spin_end(struct od_plain_spin *spin, bool won);

#endif
