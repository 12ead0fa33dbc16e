/* Scenarios for the reader-writer lock, each on a lock of either kind. */
#include <criterion/criterion.h>

#include "core/rwlock/slots.h"
#include "tests/schedule/absence.h"
#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/rwlock_calls.h"
#include "tests/schedule/scheduler.h"

TestSuite(rwlock);

#define SLOTS (REACHES(OD_RWLOCK_SPREADS) | REACHES(SLOT_HOLD) | REACHES(SLOT_TAKEN_FOR_HOLD))

static struct shared {
    bool prefers_writers;
    unsigned write_odds, open_odds;
    unsigned users;
    enum rw_use first_use;
} shared;

static void begin(bool prefers_writers)
{
    shared = (struct shared){.prefers_writers = prefers_writers};
    shared.write_odds = ONE_OF(2, 2, 4, 10);
    shared.open_odds = ONE_OF(0, 1, 3);
    rw_reset(prefers_writers);
}

static enum rw_use any_use(void)
{
    return one_in(shared.write_odds) ? WRITES : READS;
}

/* Few runs have enough collisions to open the lock unaided. */
static void stay(enum rw_use use)
{
    if (use == READS && one_in(shared.open_odds))
        od_rw_open(world_rwlock);
    dawdle();
}

static void visit_rwlock(void)
{
    enum rw_use use = any_use();
    if (!rw_try_any_lock(use))
        return;
    stay(use);
    if (use == READS && !shared.prefers_writers && one_in(4)) {
        rw_lock(READS);
        rw_unlock(READS);
    }
    rw_unlock(use);
}

/* The last to leave shows that no hold has leaked, and then that nobody touches the lock. */
static void leave(void)
{
    if (--shared.users > 0)
        return;
    sim_check(!(PEEK(world_rwlock->state) & OD_RW_COUNT), "a read hold was leaked");
    rw_lock(WRITES);
    rw_unlock(WRITES);
}

static void visit_often(void)
{
    for (unsigned rounds = one_in(16) ? 30 : 1 + roll(5); rounds > 0; rounds--)
        visit_rwlock();
    if (one_in(2))
        od_rw_leave_row();
    leave();
}

static void spawn_users(void (*body)(void), unsigned threads)
{
    shared.users += threads;
    spawn_many(body, threads);
}

static void mixed(void)
{
    begin(one_in(3));
    spawn_users(visit_often, one_in(20) ? crowd() : 2 + roll(4));
}

Test(rwlock, mixed)
{
    explore(mixed, 12000, SLOTS | REACHES(OD_TIMEOUTS));
}

static void unlock_for_another(void)
{
    rw_unlock(READS);
    leave();
}

static void read_and_hand_over(void)
{
    rw_lock(READS);
    stay(READS);
    rw_unlock(READS);
    rw_lock(READS);
    memory_drain_own();
    spawn_users(unlock_for_another, 1);
    leave();
}

static void strangers(void)
{
    begin(one_in(3));
    spawn_users(read_and_hand_over, 1 + roll(3));
    spawn_users(visit_often, roll(3));
}

Test(rwlock, strangers_unlock)
{
    explore(strangers, 6000, SLOTS);
}

static void visit_once(void)
{
    enum rw_use use = any_use();
    if (!rw_try_any_lock(use))
        rw_lock(use);
    stay(use);
    rw_unlock(use);
    leave();
}

static void hold_for_long(void)
{
    rw_lock(shared.first_use);
    stay(shared.first_use);
    int first = sim_threads();
    spawn_users(visit_once, one_in(8) ? crowd() : 2 + roll(6));
    if (one_in(2)) {
        absence_choose_victims(first, sim_threads());
        absence_strike_holders_too();
    }
    sleep_until(sim_now + roll(4 * OD_WATCH_PERIOD));
    if (one_in(2))
        sleep_to_next_alarm();
    if (one_in(3))
        absence_strike_all();
    rw_unlock(shared.first_use);
    leave();
}

static void long_holds(void)
{
    begin(one_in(2));
    shared.first_use = one_in(2) ? WRITES : READS;
    spawn_users(hold_for_long, 1);
}

Test(rwlock, long_holds)
{
    explore(long_holds, 6000, REACHES(RWLOCK_DOZER) | REACHES(DOZER) | REACHES(ABSENT_PASSER));
}

static void absent_anywhere(void)
{
    mixed();
    absence_choose_victims(0, sim_threads());
    absence_strike_holders_too();
}

Test(rwlock, absent_anywhere)
{
    explore(absent_anywhere, 8000, SLOTS | REACHES(ABSENT_PASSER) | REACHES(ABSENT_HEIR));
}

/* Each has had its hold by the time that the last is given the lock alone. */
static void visit_and_let_go(void)
{
    enum rw_use use = any_use();
    rw_lock(use);
    stay(use);
    bool is_last = --shared.users == 0;
    rw_unlock(use);
    if (!is_last)
        return;
    rw_lock(WRITES);
    rw_unlock(WRITES);
    world_destroy(world_rwlock);
}

static void destroy_after_unlock(void)
{
    begin(one_in(3));
    spawn_users(visit_and_let_go, 2 + roll(4));
}

Test(rwlock, destroy_after_unlock)
{
    explore(destroy_after_unlock, 8000, REACHES(OD_RWLOCK_SPREADS));
}
