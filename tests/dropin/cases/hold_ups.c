/* Up to eight waiters that are not running must not keep a live one from its mutex or signal. */
#include "tests/dropin/harness/scene.h"

#define TOPIC "hold_ups"

#define KIND(absence) (1U << (absence))
#define GONE (KIND(IN_HANDLER) | KIND(STOPPED) | KIND(JUMPED))
#define ABSENCE_CASE(name, kinds) DEFINE_CASE(name, ROLE_SLEEPER, absence_names, kinds, absence)

enum {
    AGES = 4,
    CROWD = 16 /* More than a mutex's queue holds. */
};

/* With idle and fresh waiters in turn, both absent and live. */
static void check(struct scene scene, int age)
{
    scene.absent_are_idle = age & 1;
    scene.live_are_idle = age & 2;
    expect_no_hold_up(&scene);
}

/* glibc wakes one waiter for a mutex, by real-time priority alone, and waits for it to run. */
static void prepare_for_mutex(enum absence absence)
{
    if (!library_path() && (absence == NICED || absence == STARVED))
        skip("glibc waits for the thread that it woke");
    absence_prepare(absence);
}

/* Which end of the queue is served first depends on the discipline. */
ABSENCE_CASE(mutex, EVERY(absence_names))
{
    prepare_for_mutex(absence);
    for (int absent = 1; absent <= MOST_ABSENT; absent += absence == IN_HANDLER ? 1 : 7)
        check((struct scene){absence, BY_UNLOCK, .absent = absent, .live_after = 1}, absent % AGES);
    for (int age = 1; age < AGES; age++) {
        check((struct scene){absence, BY_UNLOCK, .absent = MOST_ABSENT, .live_after = 1}, age);
        check((struct scene){absence, BY_UNLOCK, .live_before = 1, .absent = 3 * age - 1}, 3 - age);
    }
}

ABSENCE_CASE(crowded_mutex, GONE | KIND(OUTRANKED) | KIND(STARVED))
{
    prepare_for_mutex(absence);
    static const int before[AGES] = {0, CROWD - 1, CROWD / 2, 0};
    for (int age = 0; age < AGES; age++)
        check((struct scene){absence, BY_UNLOCK, .live_before = before[age], .absent = MOST_ABSENT,
                             .live_after = CROWD - before[age]},
              age);
}

ABSENCE_CASE(broadcast, EVERY(absence_names))
{
    absence_prepare(absence);
    for (int age = 0; age < AGES; age++)
        check(
            (struct scene){absence, BY_BROADCAST, .absent = MOST_ABSENT - 2 * age, .live_after = 1},
            age);
}

/* The waiters are moved to the mutex, and go absent before that or after it. */
ABSENCE_CASE(broadcast_under_the_mutex, EVERY(absence_names))
{
    absence_prepare(absence);
    for (int age = 0; age < AGES; age++) {
        struct scene scene = {absence, BY_BROADCAST, .absent = age ? 2 * age : MOST_ABSENT,
                              .live_after = 1, .cue_holds_mutex = true};
        check(scene, age);
        scene.absent_after_cue = true;
        if (absence == IN_HANDLER || absence == STOPPED)
            check(scene, age);
    }
}

ABSENCE_CASE(broadcast_to_a_crowd, KIND(IN_HANDLER) | KIND(OUTRANKED))
{
    absence_prepare(absence);
    for (int age = 0; age < AGES; age++)
        check((struct scene){absence, BY_BROADCAST, .absent = MOST_ABSENT, .live_after = CROWD,
                             .cue_holds_mutex = age == 0 || age == 3},
              age);
}

static void check_signals(enum absence absence, bool cue_holds_mutex)
{
    absence_prepare(absence);
    struct scene scene = {absence, BY_SIGNAL, .live_after = 1, .cue_holds_mutex = cue_holds_mutex};
    for (scene.absent = 1; scene.absent <= MOST_ABSENT; scene.absent += 7)
        for (int age = 0; age < AGES; age++)
            if (absence == IN_HANDLER || age == 0 || age == 3)
                check(scene, age);
    /* Two signals must not end in one return. */
    scene.live_after = 2;
    for (int age = 0; age < AGES; age++) {
        scene.absent = age == 1 ? 1 : 3;
        if (absence == IN_HANDLER || age == 1)
            check(scene, age);
    }
}

ABSENCE_CASE(signal, GONE)
{
    check_signals(absence, false);
}

ABSENCE_CASE(signal_under_the_mutex, GONE)
{
    check_signals(absence, true);
}

/* Those that could make up for the first lost signals have left, with signals of their own. */
SLEEPING_CASE(a_signal_for_each_of_a_crowd)
{
    struct scene scene = {IN_HANDLER, BY_SIGNAL, .cue_holds_mutex = true};
    for (scene.absent = 2; scene.absent <= MOST_ABSENT; scene.absent += 3) {
        scene.live_after = CROWD - scene.absent;
        check(scene, 0);
    }
}

/* A timer that each interruption starts again would never ring. */
SLEEPING_CASE(amid_a_profilers_signals)
{
    for (enum cue cue = BY_UNLOCK; cue <= BY_SIGNAL; cue++)
        check((struct scene){IN_HANDLER, cue, .absent = 1, .live_after = 1, .is_profiled = true},
              0);
}
