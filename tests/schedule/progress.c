#include "tests/schedule/progress.h"

#include "core/mutex/sleepers.h"
#include "core/policy/fairness.h"
#include "tests/schedule/absence.h"
#include "tests/schedule/landmarks.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

static struct progress {
    struct call call[SIM_THREADS];

    /* How long it has slept beside a free mutex, which has not been taken in that time. */
    struct delay {
        uint64_t ns;
        unsigned acquisitions;
    } delay[SIM_THREADS];

    bool (*is_signal_owed)(void);
    uint64_t signal_delay_ns;

    void (*other_check)(uint64_t ns, bool is_any_absent);
} progress;

void progress_reset(void)
{
    progress = (struct progress){0};
}

void progress_note(struct call call)
{
    progress.call[sim_current] = call;
    progress.delay[sim_current].ns = 0;
    if (call.kind == NOTIFYING)
        progress.signal_delay_ns = 0;
}

const struct call *progress_call_of(int thread)
{
    return &progress.call[thread];
}

void progress_owe_signals_if(bool (*is_owed)(void))
{
    progress.is_signal_owed = is_owed;
}

void progress_also_check(void (*check)(uint64_t ns, bool is_any_absent))
{
    progress.other_check = check;
}

static bool has_been_told(const struct call *call)
{
    if (call->kind != WAITING || !call->event)
        return false;
    uint64_t state = PEEK(call->event->state);
    return state == OD_WAITING ? PEEK(call->event->nudged) : state != OD_CLAIMED;
}

static bool wants_mutex(const struct call *call)
{
    return call->kind == LOCKING || call->kind == RELOCKING || has_been_told(call);
}

static bool has_polling_heir(struct od_mutex *mutex)
{
    if (!od_word_has_awake_heir(PEEK(mutex->word)))
        return false;
    for (int thread = 0; thread < sim_threads(); thread++)
        if (world_is_heir(thread, mutex) && sim_alarm_of(thread) <= sim_now + OD_POLL_PERIOD)
            return true;
    return false;
}

bool progress_may_sleep_beside(struct od_mutex *mutex)
{
    if (!world_was_missed(mutex))
        return has_polling_heir(mutex);
    landmark_note(MISSED_WAITER);
    return true;
}

/* With nobody absent. Its timer would soon hide either fault, so this does not wait for a hang. */
static void check_wakeup(int thread)
{
    const struct call *call = &progress.call[thread];
    sim_check(world_holder(call->mutex) != SIM_NOBODY || progress_may_sleep_beside(call->mutex),
              "lost wakeup: all sleep, and a mutex that one wants is free");
    if (has_been_told(call) && PEEK(call->event->state) <= OD_NOTIFIED)
        sim_check(sim_last_futex(thread) == od_dozers_futex(call->mutex),
                  "lost wakeup: a waiter sleeps on, and has been signalled or deposed");
}

static bool is_any_absent_in(int kind)
{
    for (int thread = 0; thread < sim_threads(); thread++)
        if (sim_is_suspended(thread) && (int)progress.call[thread].kind == kind)
            return true;
    return false;
}

/* As with glibc, a thread that stops between a release or a claim and its wake does hold some up.
 */
static bool awaits_absent_waker(int thread)
{
    const struct call *call = &progress.call[thread];
    uint64_t state = call->event ? PEEK(call->event->state) : OD_IDLE;
    if (call->kind == WAITING && state == OD_WAITING)
        return true; /* For a nudge. Whether it was owed one is for check_signal_delay. */
    if (sim_alarm_of(thread) > sim_now + OD_WATCH_PERIOD)
        return is_any_absent_in(UNLOCKING) || is_any_absent_in(NOTIFYING);
    return state == OD_CLAIMED && is_any_absent_in(NOTIFYING);
}

static void check_delay(int thread, uint64_t ns)
{
    struct od_mutex *mutex = progress.call[thread].mutex;
    struct delay *delay = &progress.delay[thread];
    if (delay->acquisitions != world_acquisitions(mutex))
        *delay = (struct delay){.acquisitions = world_acquisitions(mutex)};
    if (sim_is_suspended(thread) || world_holder(mutex) != SIM_NOBODY ||
        awaits_absent_waker(thread))
        delay->ns = 0;
    else
        sim_check((delay->ns += ns) <= LONGEST_DELAY,
                  "held up: a live thread has slept too long beside a free mutex");
}

static void check_signal_delay(uint64_t ns)
{
    bool has_live_waiter = false;
    for (int thread = 0; thread < sim_threads(); thread++)
        has_live_waiter |= progress.call[thread].kind == WAITING && !sim_is_suspended(thread);
    if (!has_live_waiter || !progress.is_signal_owed())
        progress.signal_delay_ns = 0;
    else if (world_holder(world_mutex[0]) == SIM_NOBODY)
        sim_check((progress.signal_delay_ns += ns) <= LONGEST_DELAY,
                  "held up: a signal has taken too long to reach a live waiter");
}

static int count_absent(void)
{
    int absent = 0;
    for (int thread = 0; thread < sim_threads(); thread++) {
        if (!sim_is_suspended(thread))
            continue;
        if (++absent == MOST_VICTIMS)
            landmark_note(EIGHT_ABSENT);
        if (world_is_heir(thread, world_mutex[0]))
            landmark_note(ABSENT_HEIR);
    }
    return absent;
}

void progress_check(uint64_t until)
{
    uint64_t ns = od_min(until - sim_now, OD_SECOND);
    if (ns == 0)
        return;
    int absent = count_absent();
    for (int thread = 0; thread < sim_threads(); thread++) {
        const struct call *call = &progress.call[thread];
        if (!wants_mutex(call))
            continue;
        SIM_TRACE("thread %d waits for %p", thread, (void *)call->mutex);
        /* A forged word may name an heir or a spinner, which is then as good as absent. */
        if (!absent && !world_is_forged(call->mutex))
            check_wakeup(thread);
        check_delay(thread, ns);
    }
    if (progress.is_signal_owed)
        check_signal_delay(ns);
    if (progress.other_check)
        progress.other_check(ns, absent);
}
