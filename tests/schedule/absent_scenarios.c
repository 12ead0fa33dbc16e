/* Scenarios in which up to eight threads are frozen or starved, and the rest must not be held up.
 */
#include <criterion/criterion.h>

#include "tests/schedule/absence.h"
#include "tests/schedule/calls.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/explore.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/scheduler.h"

TestSuite(absent);

#define MUTEX world_mutex[0]
#define COND world_cond[0]

#define ABSENCES (REACHES(ABSENT_HEIR) | REACHES(TAKE_OVER) | REACHES(STARVED_WAKE))

static struct shared {
    unsigned waiters;
    unsigned alert_odds;

    /* Guarded by the mutex. */
    unsigned tokens;
    bool is_closed;
} shared;

static void visit_often(void)
{
    for (unsigned rounds = one_in(16) ? 40 : 1 + roll(3); rounds > 0; rounds--)
        visit(MUTEX);
}

static void anywhere(void)
{
    spawn_many(visit_often, 2 + roll(5));
    absence_choose_victims(0, sim_threads());
}

Test(absent, anywhere)
{
    explore(anywhere, 10000,
            ABSENCES | REACHES(ABSENT_GUARD) | REACHES(RESIGNATION) | REACHES(STAND_IN));
}

static void visit_once(void)
{
    any_lock(MUTEX);
    dawdle();
    unlock(MUTEX);
}

static void sleep_up_to_four_periods(void)
{
    sleep_until(sim_now + (one_in(2) ? roll_magnitude(22) : roll(4 * OD_WATCH_PERIOD)));
}

/* As a collector does that stops the world while it holds the mutex. */
static void stop_the_waiters(void)
{
    lock(MUTEX);
    int first = spawn_many(visit_once, shared.waiters);
    absence_choose_victims(first, sim_threads());
    sleep_up_to_four_periods();
    if (!one_in(4))
        absence_strike_all();
    unlock(MUTEX);
    if (one_in(2))
        visit_often();
}

static void in_the_queue(void)
{
    shared = (struct shared){.waiters = 2 + roll(MOST_VICTIMS + 1)};
    spawn(stop_the_waiters);
}

Test(absent, in_the_queue)
{
    explore(in_the_queue, 4000,
            ABSENCES | REACHES(EIGHT_ABSENT) | REACHES(STAND_IN) | REACHES(DOZER));
}

static void in_a_crowd(void)
{
    shared = (struct shared){.waiters = crowd()};
    spawn(stop_the_waiters);
}

Test(absent, in_a_crowd)
{
    explore(in_a_crowd, 2000,
            ABSENCES | REACHES(EIGHT_ABSENT) | REACHES(OVERFLOW_CALL) | REACHES(TRUSTING_OVERFLOW) |
                REACHES(RELAY));
}

/* A short wait leaves it alert for the next. */
static void take_a_token(void)
{
    lock(MUTEX);
    for (bool timed = one_in(shared.alert_odds); !shared.tokens && !shared.is_closed; timed = false)
        wait_on(COND, MUTEX, timed);
    shared.tokens -= shared.tokens > 0;
    unlock(MUTEX);
}

/* As with glibc, a thread keeps a signal that it has taken, or that the kernel has woken it for. */
static bool may_be_passed(int thread)
{
    const struct call *call = progress_call_of(thread);
    if (call->kind != WAITING || !call->event || PEEK(call->event->nudged))
        return false;
    return PEEK(call->event->state) == OD_WAITING || PEEK(call->event->signalled_at);
}

static bool keeps_a_signal(int thread)
{
    const struct od_event *event = progress_call_of(thread)->event;
    return absence_was_found(thread) && ((PEEK(event->vigil) & OD_DORMANT) || PEEK(event->nudged));
}

static bool is_signal_owed(void)
{
    unsigned kept = 0;
    for (int thread = 0; thread < sim_threads(); thread++)
        kept += keeps_a_signal(thread);
    return shared.tokens > kept;
}

static void signal_the_absent(void)
{
    if (one_in(2))
        sleep_until(OD_WATCH_PERIOD / 2); /* All wait, and the alert ones still are. */
    else
        sleep_up_to_four_periods();
    absence_strike_all();
    unsigned pause_odds = ONE_OF(0, 0, 4);
    for (unsigned signals = 1 + roll(one_in(4) ? 2 : shared.waiters); signals > 0; signals--) {
        lock(MUTEX);
        for (shared.tokens++; signals > 1 && one_in(2); signals--, shared.tokens++)
            notify(COND, false);
        unlock_and_notify(MUTEX, COND, false);
        if (one_in(pause_odds))
            sleep_up_to_four_periods();
    }
    sleep_until(sim_now + 2 * LONGEST_DELAY);
    lock(MUTEX);
    shared.tokens = 0;
    shared.is_closed = true;
    unlock_and_notify(MUTEX, COND, true);
}

static void first_choice(void)
{
    unsigned waiters = 2 + roll(ONE_OF(3, 6, 20)), alert_odds = ONE_OF(0, 1, 1, 2);
    shared = (struct shared){.waiters = waiters, .alert_odds = alert_odds};
    spawn_many(take_a_token, shared.waiters);
    absence_choose_victims(0, sim_threads());
    absence_only_if(may_be_passed);
    progress_owe_signals_if(is_signal_owed);
    spawn(signal_the_absent);
}

Test(absent, first_choice)
{
    explore(first_choice, 6000,
            ABSENCES | REACHES(EIGHT_ABSENT) | REACHES(DOUBTER) | REACHES(RESCUE) | REACHES(NUDGE) |
                REACHES(REQUEUE));
}
