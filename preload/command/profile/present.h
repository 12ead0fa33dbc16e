/* Turns a recording's entries for threads into waits that go on, and finds their holders. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_PRESENT_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_PRESENT_H

#include "preload/command/profile/recording.h"

/* For a copy that has been checked. Waits that have ended go into the totals. */
void settle_present(struct recording *recording);

/* How many threads are known to keep this wait from ending. Each is then given by blocker_of. */
struct blockers {
    const struct od_rec_wait *wait;
    const struct holding *first; /* NULL if only the wait itself names one. */
    size_t count;
};

struct blockers blockers_of(const struct recording *recording, const struct od_rec_wait *wait);
struct holding blocker_of(const struct blockers *blockers, size_t index);

#endif
