/* Scenarios in which nothing happens for a long time, so that every waiter must drop its timer. */
#include <criterion/criterion.h>

#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"
#include "tests/schedule/scheduler.h"

TestSuite(idle);

#define MUTEX world_mutex[0]
#define COND world_cond[0]

enum {
    IDLE_PERIODS = 20,
    MOST_EXPIRIES = IDLE_PERIODS / 2 /* Each spurious wakeup may cost it another watch. */
};

static bool is_over;

static void spawn_waiters(void (*body)(void))
{
    spawn_many(body, one_in(4) ? crowd() : 1 + roll(4));
}

static void see_timers_stop(void)
{
    sleep_until(od_max(sim_now, sim_last_stall()) + 2 * OD_WATCH_PERIOD);
    unsigned before[SIM_THREADS] = {0};
    for (int thread = 0; thread < sim_threads(); thread++)
        before[thread] = sim_expiries_of(thread);
    sleep_until(sim_now + IDLE_PERIODS * OD_WATCH_PERIOD);
    for (int thread = 0; thread < sim_threads(); thread++)
        sim_check(thread == sim_current ||
                      sim_expiries_of(thread) - before[thread] <= MOST_EXPIRIES,
                  "an idle waiter keeps waking");
}

static void pass_through(void)
{
    lock(MUTEX);
    unlock(MUTEX);
}

/* Its first holds leave an heir, or a fence of either kind. */
static void hold_for_long(void)
{
    lock(MUTEX);
    spawn_waiters(pass_through);
    for (unsigned holds = roll(4); holds > 0; holds--) {
        dawdle();
        unlock(MUTEX);
        lock(MUTEX);
    }
    see_timers_stop();
    unlock(MUTEX);
}

static void on_a_mutex(void)
{
    spawn(hold_for_long);
}

Test(idle, on_a_mutex)
{
    explore(on_a_mutex, 2000, REACHES(DOZER) | REACHES(MADE_SURE) | REACHES(OVERFLOW_CALL));
}

static void wait_to_the_end(void)
{
    lock(MUTEX);
    for (bool timed = one_in(2); !is_over; timed = false)
        wait_on(COND, MUTEX, timed);
    unlock(MUTEX);
}

/* The mutex may be held meanwhile, with waiters that have been morphed or moved. */
static void signal_and_rest(void)
{
    sleep_until(sim_now + roll_magnitude(23));
    lock(MUTEX);
    for (unsigned signals = roll(3); signals > 0; signals--)
        notify(COND, one_in(4));
    bool holds = one_in(2);
    if (!holds)
        unlock(MUTEX);
    if (!world_lacks_memory()) /* A waiter that has no event can only poll. */
        see_timers_stop();
    if (!holds)
        lock(MUTEX);
    is_over = true;
    unlock_and_notify(MUTEX, COND, true);
}

static void on_a_condvar(void)
{
    is_over = false;
    spawn_waiters(wait_to_the_end);
    spawn(signal_and_rest);
}

Test(idle, on_a_condvar)
{
    explore(on_a_condvar, 2000,
            REACHES(DORMANT_WAITER) | REACHES(DOUBTER) | REACHES(OD_MORPHED_WAITERS) |
                REACHES(DOZER));
}
