#include "tests/simulate/cores.h"

#include <stdlib.h>

#include "core/platform/clock.h"
#include "core/thread/thread.h"

/* Shorter work is not interrupted. */
#define LONG_WORK (1000 * NS)

struct thread threads[FIBERS];

static struct core {
    struct thread *running;
    struct thread *first, *last;
    int queued;
    bool has_run;
} cores[MOST_CORES];

static int core_count;
static core_set idle, crowded;
static uint64_t busy_time;

static int number_of(const struct thread *thread)
{
    return (int)(thread - threads);
}

void cores_reset(int count)
{
    core_count = count;
    idle = ~(core_set)0 >> (MOST_CORES - count);
}

static void enqueue(struct thread *thread, bool in_front)
{
    struct core *core = &cores[thread->core];
    thread->next = in_front ? core->first : NULL;
    if (!thread->next && core->first)
        core->last->next = thread;
    else
        core->first = thread;
    if (!thread->next)
        core->last = thread;
    core->queued++;
    crowded |= only_core(thread->core);
    timeline_set_due(number_of(thread), NEVER);
}

static struct thread *dequeue(int number)
{
    struct core *core = &cores[number];
    struct thread *thread = core->first;
    core->first = thread->next;
    if (--core->queued == 0)
        crowded &= ~only_core(number);
    return thread;
}

static void dispatch(struct thread *thread, int core, uint64_t delay)
{
    idle &= ~only_core(core);
    cores[core].running = thread;
    thread->core = core;
    thread->began_at = timeline.now + roughly(delay);
    thread->preempt_at = thread->began_at + roughly(cost.slice);
    /* First slices are already part spent, so that even a short run has its share of preemptions.
     */
    if (!cores[core].has_run)
        thread->preempt_at = thread->began_at + cost.slice * roll(1024) / 1024;
    cores[core].has_run = true;
    thread->head_start = 0;
    timeline_set_due(number_of(thread), thread->began_at);
}

/* A core with nothing of its own to run takes from the nearest queue. */
static void leave_core(void)
{
    struct thread *self = this_thread();
    self->last_run = od_elapsed(self->began_at, timeline.now);
    busy_time += self->last_run;
    if (crowded)
        dispatch(dequeue(nearest_core(self->core, crowded)), self->core, cost.context);
    else
        idle |= only_core(self->core);
}

static void give_way(void)
{
    struct thread *self = this_thread();
    if (!cores[self->core].queued) {
        if (timeline.now >= self->preempt_at)
            self->preempt_at = timeline.now + cost.slice;
        return;
    }
    leave_core();
    enqueue(self, false);
    timeline_wait_until(NEVER);
}

void cores_catch_up(void)
{
    timeline_wait_until(timeline.now);
    if (timeline.now >= this_thread()->preempt_at)
        give_way();
}

void cores_yield(void)
{
    timeline.now += roughly(cost.yield);
    timeline_wait_until(timeline.now);
    give_way();
}

void cores_work(uint64_t time)
{
    struct thread *self = this_thread();
    uint64_t overlap = od_min(time, self->head_start);
    self->head_start -= overlap;
    for (time -= overlap; time >= LONG_WORK;) {
        uint64_t began = timeline.now;
        self->is_working = true;
        timeline_wait_until(od_min(began + time, od_max(self->preempt_at, began)));
        self->is_working = false;
        time -= od_min(time, od_elapsed(began, timeline.now));
        if (timeline.now >= self->preempt_at)
            give_way();
    }
    timeline.now += time;
}

static void preempt(struct thread *thread, uint64_t time)
{
    thread->preempt_at = od_min(thread->preempt_at, time);
    if (thread->is_working && time < timeline_due(number_of(thread)))
        timeline_set_due(number_of(thread), time);
}

/*
 * With no idle core, it goes ahead of a thread that has run for longer than it last did itself, as
 * a fair scheduler would have it. True if another core had to be interrupted.
 */
static bool place(struct thread *thread, int waker)
{
    thread->is_asleep = false;
    if (idle) {
        dispatch(thread, nearest_core(thread->core, idle), cost.wakeup);
        return true;
    }
    if (cores[waker].queued < cores[thread->core].queued)
        thread->core = waker;
    struct thread *running = cores[thread->core].running;
    bool preempts = od_elapsed(running->began_at, timeline.now) > thread->last_run;
    enqueue(thread, preempts);
    if (preempts)
        preempt(running, timeline.now + (thread->core == waker ? 0 : cost.interrupt));
    return preempts && thread->core != waker;
}

void cores_wake(int thread)
{
    timeline.now += roughly(cost.enqueue);
    if (place(&threads[thread], this_thread()->core))
        timeline.now += roughly(cost.interrupt);
}

void cores_enter(void)
{
    place(this_thread(), this_thread()->core);
    timeline_wait_until(timeline_due(timeline.thread));
}

bool cores_sleep(uint64_t until)
{
    struct thread *self = this_thread();
    leave_core();
    self->is_asleep = true;
    timeline_wait_until(until);
    bool expired = self->is_asleep;
    if (expired)
        cores_enter();
    return expired;
}

void cores_spawn(int thread, void (*body)(void))
{
    threads[thread] = (struct thread){.core = thread % core_count, .last_run = cost.slice};
    fiber_prepare(thread, body);
    timeline_set_due(thread, timeline.now + roll((unsigned)cost.wakeup + 1));
}

void cores_exit(void)
{
    timeline_wait_until(timeline.now);
    leave_core();
    timeline_wait_until(NEVER);
    abort();
}

uint64_t cores_busy_time(void)
{
    uint64_t time = busy_time;
    for (int core = 0; core < core_count; core++)
        if (!(idle & only_core(core)))
            time += od_elapsed(cores[core].running->began_at, timeline.now);
    return time;
}
