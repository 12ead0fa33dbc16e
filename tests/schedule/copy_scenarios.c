/* A mutex and a condvar are copied while threads wait on them, and then both pairs are used. */
#include <criterion/criterion.h>

#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"

TestSuite(copy);

/* Each is guarded by its mutex. */
static struct meeting {
    unsigned parties;
    unsigned arrived;
} meetings[WORLD_OBJECTS];

static void meet_at(int place)
{
    struct od_mutex *mutex = world_mutex[place];
    struct meeting *meeting = &meetings[place];
    visit(mutex);
    any_lock(mutex);
    dawdle();
    meeting->arrived++;
    while (meeting->arrived < meeting->parties)
        wait_on(world_cond[place], mutex, one_in(4));
    unlock_and_notify(mutex, world_cond[place], one_in(4));
}

static void meet_at_the_original(void)
{
    meet_at(0);
}

static void meet_at_the_copy(void)
{
    meet_at(1);
}

static void make_the_copy(void)
{
    for (unsigned delay = roll(8); delay > 0; delay--)
        dawdle();
    bool is_held = world_copy();
    spawn_many(meet_at_the_copy, meetings[1].parties);
    dawdle();
    if (is_held)
        unlock(world_mutex[1]);
}

static void in_use(void)
{
    for (int place = 0; place < WORLD_OBJECTS; place++)
        meetings[place] = (struct meeting){.parties = 2 + roll(3)};
    spawn_many(meet_at_the_original, meetings[0].parties);
    spawn(make_the_copy);
}

Test(copy, in_use)
{
    explore(in_use, 6000, REACHES(COPIED_WAITERS) | REACHES(FORGED_WAITERS));
}
