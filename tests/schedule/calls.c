#include "tests/schedule/calls.h"

#include <setjmp.h>

#include "core/mutex/mutex.h"
#include "core/thread/counters.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/progress.h"
#include "tests/schedule/scheduler.h"
#include "tests/schedule/system.h"

static struct caller {
    void (*body)(void);
    bool cancelled;
    jmp_buf cleanup;
} callers[SIM_THREADS];

static void live(void)
{
    od_self.keeps = !one_in(4);
    dawdle();
    callers[sim_current].body();
    od_self.keeps = false;
    od_event_drop_spares();
    int thread = sim_current;
    sim_current = SIM_NOBODY;
    od_counters_release();
    sim_current = thread;
}

int spawn(void (*body)(void))
{
    int thread = sim_spawn(live);
    callers[thread].body = body;
    callers[thread].cancelled = false;
    return thread;
}

int spawn_many(void (*body)(void), unsigned threads)
{
    int first = sim_threads();
    while (threads-- > 0)
        spawn(body);
    return first;
}

unsigned crowd(void)
{
    return OD_QUEUE_LIMIT + 1 + roll(SIM_THREADS - OD_QUEUE_LIMIT - 3);
}

void dawdle(void)
{
    if (one_in(4))
        od_futex_sleep(od_futex_wait, roll_magnitude(21));
    for (unsigned steps = roll(3); steps > 0; steps--)
        sim_step();
}

void sleep_until(uint64_t time)
{
    while (sim_now < time)
        od_futex_sleep(od_futex_wait, time - sim_now);
}

void sleep_to_next_alarm(void)
{
    if (sim_next_alarm() <= sim_now + OD_WATCH_PERIOD)
        sleep_until(sim_next_alarm());
}

struct od_deadline any_deadline(bool may_be_far)
{
    clockid_t clock = one_in(2) ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    uint64_t ns = may_be_far && one_in(8) ? 3600 * OD_SECOND : roll_magnitude(22);
    return (struct od_deadline){.clock = clock, .ns = od_clock_read(clock) + ns};
}

static void own(struct od_mutex *mutex)
{
    SIM_TRACE("OWNS %p", (void *)mutex);
    progress_note((struct call){0});
    sim_check(world_holder(mutex) == sim_current, "mutual exclusion is broken");
    atomic_store_explicit(&mutex->owner, od_self.tid, memory_order_relaxed);
}

static void disown(struct od_mutex *mutex)
{
    atomic_store_explicit(&mutex->owner, 0, memory_order_relaxed);
    sim_check(world_holder(mutex) == sim_current, "the owner has lost the mutex");
    world_begin_unlock(mutex);
    progress_note((struct call){.kind = UNLOCKING});
}

void lock(struct od_mutex *mutex)
{
    SIM_TRACE("LOCK");
    progress_note((struct call){.kind = LOCKING, .mutex = mutex});
    sim_check(od_mutex_lock(mutex, NULL), "a lock without a deadline failed");
    own(mutex);
}

void unlock(struct od_mutex *mutex)
{
    SIM_TRACE("UNLOCK");
    disown(mutex);
    od_mutex_unlock(mutex);
    progress_note((struct call){0});
}

static bool trylock(struct od_mutex *mutex)
{
    SIM_TRACE("TRYLOCK");
    if (od_mutex_trylock(mutex))
        return true;
    /* No step has passed since it last looked. */
    sim_check(world_holder(mutex) != SIM_NOBODY, "trylock failed on a free mutex");
    return false;
}

static bool timed_lock(struct od_mutex *mutex, bool may_be_far)
{
    SIM_TRACE("TIMED LOCK");
    struct od_deadline deadline = any_deadline(may_be_far);
    progress_note((struct call){.kind = LOCKING, .mutex = mutex});
    if (od_mutex_lock(mutex, &deadline))
        return true;
    progress_note((struct call){0});
    sim_check(od_time_left(&deadline) == 0, "a timed lock gave up early");
    return false;
}

void time_out_on(struct od_mutex *mutex)
{
    sim_check(!timed_lock(mutex, false), "a timed lock took a mutex that was held");
}

bool try_any_lock(struct od_mutex *mutex)
{
    if (one_in(2)) {
        lock(mutex);
        return true;
    }
    bool taken = one_in(5) ? trylock(mutex) : timed_lock(mutex, true);
    if (taken)
        own(mutex);
    return taken;
}

void any_lock(struct od_mutex *mutex)
{
    if (!try_any_lock(mutex))
        lock(mutex);
}

void visit(struct od_mutex *mutex)
{
    if (!try_any_lock(mutex))
        return;
    dawdle();
    unlock(mutex);
}

static void test_cancel(void)
{
    if (callers[sim_current].cancelled)
        _longjmp(callers[sim_current].cleanup, 1);
}

/* As in the shim, a cancellation can strike on either side of the system call. */
static bool sleep_cancellably(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    system_enter_kernel();
    test_cancel();
    bool timed_out = system_futex_block(address, expected, timeout) == OD_EXPIRED;
    sim_step();
    test_cancel();
    return timed_out;
}

static enum wait_result await(struct od_wait *wait, struct od_mutex *mutex)
{
    progress_note((struct call){.kind = WAITING, .mutex = mutex, .event = wait->event});
    if (_setjmp(callers[sim_current].cleanup)) {
        SIM_TRACE("CANCELLED");
        progress_note((struct call){.kind = RELOCKING, .mutex = mutex, .event = wait->event});
        od_wait_cancel(wait);
        return CANCELLED;
    }
    if (!od_wait_spin(wait))
        od_wait_park(wait, sleep_cancellably);
    bool signalled = wait->event && od_event_state(wait->event) != OD_WAITING;
    progress_note((struct call){.kind = RELOCKING, .mutex = mutex, .event = wait->event});
    if (od_wait_end(wait))
        return signalled ? SIGNALLED : WOKEN;
    sim_check(wait->deadline && od_time_left(wait->deadline) == 0, "a wait timed out early");
    return TIMED_OUT;
}

enum wait_result wait_on(struct od_cond *cond, struct od_mutex *mutex, bool timed)
{
    SIM_TRACE("%s", timed ? "TIMED WAIT" : "WAIT");
    struct od_deadline deadline = any_deadline(false);
    /* The core then leaves the mutex to its caller, as it does one of glibc's. */
    bool foreign = one_in(12);
    struct od_wait wait = {
        .cond = cond, .mutex = foreign ? NULL : mutex, .deadline = timed ? &deadline : NULL};
    disown(mutex);
    od_wait_begin(&wait);
    if (foreign)
        od_mutex_unlock(mutex);
    enum wait_result result = await(&wait, mutex);
    if (foreign)
        od_mutex_lock(mutex, NULL);
    own(mutex);
    return result;
}

void notify(struct od_cond *cond, bool all)
{
    SIM_TRACE("%s", all ? "BROADCAST" : "SIGNAL");
    progress_note((struct call){.kind = NOTIFYING});
    if (!od_wait_set_is_empty(cond))
        od_cond_notify(cond, all, NULL);
    progress_note((struct call){0});
}

void unlock_and_notify(struct od_mutex *mutex, struct od_cond *cond, bool all)
{
    bool holding = one_in(2);
    if (!holding)
        unlock(mutex);
    notify(cond, all);
    if (holding) {
        dawdle();
        unlock(mutex);
    }
}

void cancel(int thread)
{
    SIM_TRACE("CANCEL thread %d", thread);
    callers[thread].cancelled = true;
    sim_interrupt(thread);
}

void destroy_cond(struct od_cond *cond)
{
    if (!od_wait_set_is_empty(cond))
        od_wait_set_drain(cond);
    world_destroy(cond);
}
