/* Scenarios with condvars. Each sends no more signals than it needs, so a lost one hangs it. */
#include <criterion/criterion.h>

#include "core/mutex/mutex.h"
#include "tests/schedule/absence.h"
#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"
#include "tests/schedule/scheduler.h"

TestSuite(cond);

#define MUTEX world_mutex[0]
#define COND world_cond[0]

#define WAITS                                                                                      \
    (REACHES(OD_MORPHED_WAITERS) | REACHES(OD_TIMEOUTS) | REACHES(OD_UNPARKS) | REACHES(REQUEUE))

/* Guarded by the mutex. */
static struct shared {
    unsigned tokens;
    unsigned to_produce;
    int target;

    bool open;
    bool holds_to_broadcast;
    bool waiter_destroys;
    bool cond_is_gone;
    unsigned references;

    unsigned parties;
    unsigned arrived;
    unsigned round;
} shared;

static void consume(void)
{
    any_lock(MUTEX);
    for (bool timed = one_in(3); shared.tokens == 0; timed = timed && one_in(2))
        wait_on(COND, MUTEX, timed);
    shared.tokens--;
    unlock(MUTEX);
}

static void produce(void)
{
    for (bool more = true; more; dawdle()) {
        any_lock(MUTEX);
        if (shared.to_produce == 0) {
            unlock(MUTEX);
            return;
        }
        shared.tokens++;
        more = --shared.to_produce > 0;
        unlock_and_notify(MUTEX, COND, one_in(8));
    }
}

static void spawn_consumers(unsigned most)
{
    shared = (struct shared){.to_produce = 1 + roll(most)};
    for (unsigned i = 0; i < shared.to_produce; i++)
        spawn(consume);
}

static void signals(void)
{
    spawn_consumers(3);
    for (unsigned producers = 1 + roll(2); producers > 0; producers--)
        spawn(produce);
}

Test(cond, signals)
{
    explore(signals, 20000, WAITS | REACHES(OD_SIGNALS) | REACHES(DOUBTER) | REACHES(NUDGE));
}

static void produce_late(void)
{
    sleep_until(ONE_OF(1, 1, 2, 4) * OD_WATCH_PERIOD);
    sleep_to_next_alarm();
    produce();
}

/* The signals come as a waiter gives up its timer, or after all have. */
static void dormant_waiters(void)
{
    spawn_consumers(4);
    spawn(produce_late);
}

Test(cond, dormant_waiters)
{
    explore(dormant_waiters, 10000, WAITS | REACHES(DORMANT_WAITER));
}

/* Takes no token, so it passes on a signal that it is told of. The core must pass on any other. */
static void stand_by(bool timed)
{
    lock(MUTEX);
    enum wait_result result = wait_on(COND, MUTEX, timed);
    if (result == TIMED_OUT || result == CANCELLED)
        unlock(MUTEX);
    else
        unlock_and_notify(MUTEX, COND, false);
}

static void stand_by_for_a_time(void)
{
    stand_by(true);
}

static void timeout_takes_no_signal(void)
{
    spawn_consumers(2);
    spawn(produce);
    for (unsigned bystanders = 1 + roll(3); bystanders > 0; bystanders--)
        spawn(stand_by_for_a_time);
}

Test(cond, timeout_takes_no_signal)
{
    explore(timeout_takes_no_signal, 15000, WAITS);
}

static void stand_by_until_cancelled(void)
{
    stand_by(one_in(4));
}

static void cancel_target(void)
{
    for (unsigned delay = roll(12); delay > 0; delay--)
        dawdle();
    cancel(shared.target);
}

static void cancel_takes_no_signal(void)
{
    spawn_consumers(3);
    shared.target = spawn(stand_by_until_cancelled);
    spawn(produce);
    spawn(cancel_target);
}

Test(cond, cancel_takes_no_signal)
{
    explore(cancel_takes_no_signal, 15000, WAITS);
}

static void meet(void)
{
    for (unsigned round = 0; round < 3; round++) {
        any_lock(MUTEX);
        if (++shared.arrived == shared.parties) {
            shared.arrived = 0;
            shared.round++;
            unlock_and_notify(MUTEX, COND, true);
            continue;
        }
        while (shared.round == round)
            wait_on(COND, MUTEX, one_in(6));
        unlock(MUTEX);
    }
}

static void pass_by(void)
{
    for (unsigned rounds = 1 + roll(4); rounds > 0; rounds--)
        visit(MUTEX);
}

static void barrier(void)
{
    shared = (struct shared){.parties = 2 + roll(3)};
    for (unsigned i = 0; i < shared.parties; i++)
        spawn(meet);
    if (one_in(2))
        spawn(pass_by);
}

Test(cond, barrier)
{
    explore(barrier, 8000, WAITS | REACHES(OD_BROADCASTS));
}

static void leave_mutex(void)
{
    bool last = --shared.references == 0;
    unlock(MUTEX);
    if (last)
        world_destroy(MUTEX);
}

static void pass_gate(void)
{
    lock(MUTEX);
    enum wait_result result = WOKEN;
    while (!shared.open && result != CANCELLED)
        result = wait_on(COND, MUTEX, one_in(3));
    /* Either shows that the broadcast has begun, and it need not have returned. */
    bool has_begun = result == SIGNALLED || (shared.open && shared.holds_to_broadcast);
    if (shared.waiter_destroys && has_begun && !shared.cond_is_gone) {
        shared.cond_is_gone = true;
        destroy_cond(COND);
    }
    leave_mutex();
}

/* If it broadcasts after the unlock, it no longer keeps the mutex alive. */
static void open_gate(void)
{
    for (unsigned delay = roll(8); delay > 0; delay--)
        dawdle();
    lock(MUTEX);
    shared.open = true;
    if (!shared.holds_to_broadcast)
        leave_mutex();
    notify(COND, true);
    if (!shared.waiter_destroys)
        destroy_cond(COND);
    if (shared.holds_to_broadcast)
        leave_mutex();
}

static void spawn_gate(unsigned waiters)
{
    shared = (struct shared){.references = waiters + 1};
    shared.holds_to_broadcast = one_in(3);
    shared.waiter_destroys = one_in(2);
    shared.target = spawn_many(pass_gate, waiters);
    spawn(open_gate);
}

static void destroy_after_broadcast(void)
{
    spawn_gate(1 + roll(4));
    if (one_in(3))
        spawn(cancel_target);
}

Test(cond, destroy_after_broadcast)
{
    explore(destroy_after_broadcast, 15000, WAITS | REACHES(GATHERING) | REACHES(DRAIN));
}

static void broadcast_to_a_crowd(void)
{
    spawn_gate(crowd());
}

Test(cond, broadcast_to_a_crowd)
{
    explore(broadcast_to_a_crowd, 1000, WAITS | REACHES(GATHERING) | REACHES(OVERFLOW_CALL));
}

static void broadcast_past_absent_waiters(void)
{
    spawn_gate(one_in(4) ? crowd() : 2 + roll(9));
    absence_choose_victims(0, sim_threads());
}

Test(cond, broadcast_past_absent_waiters)
{
    explore(broadcast_past_absent_waiters, 4000,
            WAITS | REACHES(ABSENT_HEIR) | REACHES(TAKE_OVER) | REACHES(STARVED_WAKE) |
                REACHES(EIGHT_ABSENT));
}

static bool destroy_sleeps(void)
{
    return sim_futex_of(shared.target) == &COND->word;
}

/* As a timer thread does while its process exits. The bytes stay where they are. */
static void tick(void)
{
    lock(MUTEX);
    while (!shared.cond_is_gone) {
        bool slept = destroy_sleeps();
        wait_on(COND, MUTEX, true);
        sim_check(!slept || !destroy_sleeps(), "a destroy sleeps on, though its waiter has left");
    }
    unlock(MUTEX);
}

static void destroy_under_ticker(void)
{
    for (unsigned delay = roll(8); delay > 0; delay--)
        dawdle();
    od_wait_set_drain(COND);
    shared.cond_is_gone = true;
}

static void destroy_while_waited_on(void)
{
    shared = (struct shared){.target = spawn(destroy_under_ticker)};
    spawn(tick);
}

Test(cond, destroy_while_waited_on)
{
    explore(destroy_while_waited_on, 2000, REACHES(DRAIN));
}
