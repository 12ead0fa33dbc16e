#include "tests/schedule/progress.h"

#include "core/mutex/sleepers.h"
#include "core/policy/fairness.h"
#include "tests/schedule/memory.h"
#include "tests/schedule/scheduler.h"

static struct call calls[SIM_THREADS];

void progress_reset(void)
{
    memset(calls, 0, sizeof calls);
}

void progress_note(struct call call)
{
    calls[sim_current] = call;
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

/* Its timer would soon hide either fault, so this does not wait to see a hang. */
static void check_sleeper(int thread)
{
    const struct call *call = &calls[thread];
    if (!wants_mutex(call))
        return;
    SIM_TRACE("thread %d waits for %p", thread, (void *)call->mutex);
    if (world_holder(call->mutex) == SIM_NOBODY)
        sim_check(world_was_missed(call->mutex) || has_polling_heir(call->mutex),
                  "lost wakeup: all sleep, and a mutex that one wants is free");
    if (has_been_told(call) && PEEK(call->event->state) <= OD_NOTIFIED)
        sim_check(sim_last_futex(thread) == od_dozers_futex(call->mutex),
                  "lost wakeup: a waiter sleeps on, and has been signalled or deposed");
}

void progress_check(uint64_t until)
{
    if (until == sim_now)
        return;
    for (int thread = 0; thread < sim_threads(); thread++)
        check_sleeper(thread);
}
