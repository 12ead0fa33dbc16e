/* Live and absent threads wait on one monitor, and then the main thread lets them go. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_SCENE_H
#define ONDECK_TESTS_DROPIN_HARNESS_SCENE_H

#include "tests/dropin/harness/absence.h"

enum {
    MOST_ABSENT = 8,
    MOST_LIVE = 32
};

enum cue {
    BY_UNLOCK, /* They wait for the mutex. With the others, on the condvar. */
    BY_BROADCAST,
    BY_SIGNAL /* One for each live thread. */
};

struct scene {
    enum absence absence;
    enum cue cue;
    int live_before, absent, live_after; /* In order of arrival. */

    /* One that is not idle has only just blocked, and its last wait on the condvar was brief. */
    bool absent_are_idle, live_are_idle;

    bool cue_holds_mutex;
    bool absent_after_cue; /* They go while the mutex is still held. */
    bool is_profiled;      /* The first live thread is interrupted several times a millisecond. */
};

/* The longest that a live thread left the mutex free, less the time that it had no processor. */
int64_t scene_play(const struct scene *scene);

/* Fails if that is mostly longer than a waiter may be held up. */
void expect_no_hold_up(const struct scene *scene);

#endif
