/* Scenarios with mutexes alone. */
#include <criterion/criterion.h>

#include "core/mutex/mutex.h"
#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"
#include "tests/schedule/scheduler.h"

TestSuite(mutex);

#define CONTENTION                                                                                 \
    (REACHES(OD_PARKS) | REACHES(OD_UNPARKS) | REACHES(OD_SPINS_WON) |                             \
     REACHES(OD_FUTILE_WAKEUPS) | REACHES(OD_DIRECT_HANDOFFS) | REACHES(MISSED_WAITER) |           \
     REACHES(TAKE_OVER))

static unsigned spawn_several(void (*body)(void))
{
    unsigned threads = ONE_OF(2, 3, 3, 4, 4, 5);
    spawn_many(body, threads);
    return threads;
}

static void only_lock(void)
{
    for (unsigned rounds = 1 + roll(3); rounds > 0; rounds--) {
        lock(world_mutex[0]);
        dawdle();
        unlock(world_mutex[0]);
    }
}

static void locks(void)
{
    spawn_several(only_lock);
}

Test(mutex, locks)
{
    explore(locks, 20000, CONTENTION);
}

static void lock_in_any_way(void)
{
    for (unsigned rounds = 1 + roll(3); rounds > 0; rounds--)
        visit(world_mutex[0]);
}

static void timeouts(void)
{
    spawn_several(lock_in_any_way);
}

Test(mutex, timeouts)
{
    explore(timeouts, 30000, CONTENTION | REACHES(OD_TIMEOUTS) | REACHES(RESIGNATION));
}

static unsigned references;

static void give_up(void)
{
    for (unsigned rounds = 1 + roll(2); rounds > 0; rounds--)
        time_out_on(world_mutex[0]);
    references--;
}

/* Or the queue of a mutex that is held for long would grow without bound. */
static void outlast_all(void)
{
    lock(world_mutex[0]);
    references = spawn_several(give_up);
    while (references > 0)
        od_futex_sleep(od_futex_wait, OD_MILLISECOND);
    sim_check(!od_mutex_has_waiters(world_mutex[0]), "a timed lock left its event in the queue");
    unlock(world_mutex[0]);
}

static void timeouts_leave_nothing(void)
{
    spawn(outlast_all);
}

Test(mutex, timeouts_leave_nothing)
{
    explore(timeouts_leave_nothing, 8000, REACHES(OD_TIMEOUTS));
}

/* An event moves from one mutex to the other while threads still hold old pointers to it. */
static void lock_either_or_both(void)
{
    for (unsigned rounds = 2 + roll(3); rounds > 0; rounds--) {
        bool nests = one_in(4) && try_any_lock(world_mutex[0]);
        visit(world_mutex[nests ? 1 : roll(2)]);
        if (nests)
            unlock(world_mutex[0]);
    }
}

static void two_mutexes(void)
{
    spawn_several(lock_either_or_both);
}

Test(mutex, two_mutexes)
{
    explore(two_mutexes, 10000, CONTENTION | REACHES(OD_TIMEOUTS));
}

static void reclaim(void)
{
    for (unsigned rounds = 1 + roll(4); rounds > 0; rounds--) {
        dawdle();
        world_reclaim_spares();
    }
}

static void reclaimed_spares(void)
{
    spawn_several(lock_either_or_both);
    spawn(reclaim);
}

Test(mutex, reclaimed_spares)
{
    explore(reclaimed_spares, 8000, CONTENTION);
}

static void hammer(void)
{
    for (unsigned rounds = 20 + roll(80); rounds > 0; rounds--) {
        lock(world_mutex[0]);
        if (one_in(32))
            dawdle();
        unlock(world_mutex[0]);
    }
}

/* The heir lifts the fence and polls. */
static void saturation(void)
{
    spawn(hammer);
    spawn(hammer);
    for (unsigned others = roll(3); others > 0; others--)
        spawn(one_in(4) ? hammer : lock_in_any_way);
}

Test(mutex, saturation)
{
    explore(saturation, 4000, CONTENTION);
}

static void drop_reference(void)
{
    if (one_in(2))
        visit(world_mutex[0]);
    any_lock(world_mutex[0]);
    bool last = --references == 0;
    dawdle();
    unlock(world_mutex[0]);
    if (last)
        world_destroy(world_mutex[0]);
}

static void destroy_after_unlock(void)
{
    references = spawn_several(drop_reference);
}

Test(mutex, destroy_after_unlock)
{
    explore(destroy_after_unlock, 20000, CONTENTION);
}

/* Ends a hold just as a waiter decides to doze, and follows it with unlocks that may be plain. */
static void hold_for_periods(void)
{
    for (unsigned rounds = 2 + roll(4); rounds > 0; rounds--) {
        any_lock(world_mutex[0]);
        for (unsigned alarms = ONE_OF(0, 0, 1, 1, 2, 4); alarms > 0; alarms--) {
            dawdle();
            sleep_to_next_alarm();
        }
        unlock(world_mutex[0]);
    }
}

static void long_holds(void)
{
    spawn_several(hold_for_periods);
}

Test(mutex, long_holds)
{
    explore(long_holds, 8000, CONTENTION | REACHES(DOZER) | REACHES(MADE_SURE));
}

static void gather_a_crowd(void)
{
    lock(world_mutex[0]);
    references = crowd();
    spawn_many(drop_reference, references++);
    sleep_until(sim_now + roll_magnitude(12) * OD_WATCH_PERIOD / 1000);
    unlock(world_mutex[0]);
    drop_reference();
}

static void overflow(void)
{
    spawn(gather_a_crowd);
}

Test(mutex, overflow)
{
    explore(overflow, 2000,
            CONTENTION | REACHES(OVERFLOW_CALL) | REACHES(TRUSTING_OVERFLOW) | REACHES(RELAY) |
                REACHES(DOZER));
}
