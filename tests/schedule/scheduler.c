#include "tests/schedule/scheduler.h"

#include "core/policy/watch.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/fiber.h"
#include "tests/schedule/memory.h"

#define MOST_STEPS 20000000
#define LONGEST_RUN (20 * OD_SECOND)
#define LAST_STALL (32 * OD_WATCH_PERIOD)

/* The protocol assumes that no store stays in a buffer for a whole watch period. */
#define DRAIN_PERIOD (OD_WATCH_PERIOD / 2)

/* A set of threads. */
typedef uint64_t set;

#define ONLY(thread) ((set)1 << (thread))
#define foreach(thread, threads)                                                                   \
    for (set left_ = (threads); left_; left_ &= left_ - 1)                                         \
        for (int(thread) = __builtin_ctzll(left_); (thread) >= 0; (thread) = -1)

struct thread {
    void (*body)(void);
    int priority;

    const void *address;
    unsigned queued_at; /* In steps. */
    uint64_t wake_at;
    enum od_sleep_end end;
    unsigned expiries;

    uint64_t resume_at;
};

static struct run {
    struct sim_observer observer;
    struct thread thread[SIM_THREADS];
    int threads;
    set alive, asleep, queued, suspended;
    uint64_t look_at; /* No alarm is earlier. */
    uint64_t drain_at;
    unsigned steps;
    int lowest_priority;
    const char *failure;

    /* By priority, the first runnable thread runs until it is preempted, and then comes last. */
    bool by_priority;
    bool wakes_oldest; /* Otherwise any, as real-time priorities might have it. */
    unsigned preempt_odds;
    unsigned stall_odds;
    unsigned spurious_wake_odds;
    unsigned step_ns;
    unsigned pause_ns;
} run;

uint64_t dice_state;
int sim_current = SIM_NOBODY;
uint64_t sim_now;
bool sim_tracing;

void sim_reset(struct sim_observer observer)
{
    sim_now = 0;
    run = (struct run){.observer = observer};
    run.by_priority = one_in(2);
    run.wakes_oldest = one_in(2);
    run.preempt_odds = ONE_OF(1, 3, 8, 20, 60) * (run.by_priority ? 4 : 1);
    run.stall_odds = ONE_OF(0, 0, 20, 100, 500);
    run.spurious_wake_odds = ONE_OF(0, 0, 10, 100);
    run.step_ns = ONE_OF(1, 10, 100);
    run.pause_ns = ONE_OF(30, 300, 3000);
    memory_reset();
}

static void switch_to(int thread)
{
    int from = sim_current;
    sim_current = thread;
    if (thread != from)
        fiber_switch(from, thread);
}

void sim_fail(const char *why)
{
    SIM_TRACE("FAILS: %s", why);
    run.failure = why;
    sim_current = SIM_NOBODY;
    fiber_leave();
}

uint64_t sim_alarm_of(int thread)
{
    return run.asleep & ONLY(thread) ? run.thread[thread].wake_at : SIM_FOR_EVER;
}

uint64_t sim_next_alarm(void)
{
    uint64_t next = SIM_FOR_EVER;
    foreach (thread, run.asleep)
        next = od_min(next, run.thread[thread].wake_at);
    foreach (thread, run.suspended)
        next = od_min(next, run.thread[thread].resume_at);
    return next;
}

static void end_sleep(int thread, enum od_sleep_end end)
{
    run.asleep &= ~ONLY(thread);
    run.thread[thread].end = end;
}

static void set_time(uint64_t time)
{
    if (time >= run.drain_at) {
        memory_drain_all();
        run.drain_at = time + DRAIN_PERIOD;
    }
    sim_now = time;
    if (time < run.look_at)
        return;
    foreach (thread, run.asleep)
        if (run.thread[thread].wake_at <= time)
            end_sleep(thread, OD_EXPIRED);
    foreach (thread, run.suspended)
        if (run.thread[thread].resume_at <= time)
            run.suspended &= ~ONLY(thread);
    run.look_at = sim_next_alarm();
}

static int any_of(set threads)
{
    for (unsigned skips = roll((unsigned)__builtin_popcountll(threads)); skips > 0; skips--)
        threads &= threads - 1;
    return __builtin_ctzll(threads);
}

static int foremost_of(set threads)
{
    int chosen = __builtin_ctzll(threads);
    foreach (thread, threads)
        if (run.thread[thread].priority > run.thread[chosen].priority)
            chosen = thread;
    return chosen;
}

static void idle(void)
{
    uint64_t alarm = od_max(sim_next_alarm(), sim_now);
    run.observer.time_passes(alarm);
    sim_check(alarm != SIM_FOR_EVER, "lost wakeup: all sleep, and none has a timer");
    sim_check(alarm < LONGEST_RUN, "stranded: no timer has helped");
    set_time(alarm);
}

static void reschedule(void)
{
    set runnable;
    while (!(runnable = run.alive & ~run.asleep & ~run.suspended)) {
        memory_drain_all();
        if (!run.alive) {
            switch_to(SIM_NOBODY);
            return;
        }
        if (run.alive == run.suspended)
            run.suspended = 0;
        else
            idle();
    }
    switch_to(run.by_priority ? foremost_of(runnable) : any_of(runnable));
}

void sim_yield(void)
{
    run.thread[sim_current].priority = --run.lowest_priority;
    reschedule();
}

uint64_t sim_last_stall(void)
{
    return run.stall_odds ? LAST_STALL : 0;
}

/* As if every runnable thread had lost its processor for a while. */
static void stall(void)
{
    uint64_t until = one_in(2) ? sim_next_alarm() : sim_now + roll_magnitude(24);
    if (until > sim_now && until < LAST_STALL)
        set_time(until);
}

static void advance(unsigned ns, bool preempt)
{
    sim_check(++run.steps < MOST_STEPS, "livelock: too many steps");
    set_time(sim_now + ns);
    memory_drain_some(run.threads);
    if (preempt)
        sim_yield();
    else if (run.by_priority || sim_is_suspended(sim_current))
        reschedule();
}

static void wake(int thread)
{
    SIM_TRACE("wakes thread %d", thread);
    run.queued &= ~ONLY(thread);
    end_sleep(thread, OD_WOKEN);
}

/* A wake that was meant for an earlier user of the address, or a signal handler. */
static void disturb(int thread)
{
    if ((run.asleep & ONLY(thread)) && one_in(2))
        wake(thread);
    else
        sim_interrupt(thread);
}

void sim_step(void)
{
    if (sim_current == SIM_NOBODY)
        return;
    if (run.observer.thread_moves)
        run.observer.thread_moves();
    if (one_in(run.stall_odds))
        stall();
    if (one_in(run.spurious_wake_odds))
        disturb((int)roll((unsigned)run.threads));
    advance(run.step_ns, one_in(run.preempt_odds));
}

void sim_pause(void)
{
    if (sim_current != SIM_NOBODY)
        advance(run.pause_ns, one_in(run.preempt_odds * (run.by_priority ? 4 : 1)));
}

enum od_sleep_end sim_sleep(const void *address, uint64_t until)
{
    struct thread *thread = &run.thread[sim_current];
    thread->address = address;
    thread->queued_at = run.steps;
    thread->wake_at = until;
    run.asleep |= ONLY(sim_current);
    run.queued |= ONLY(sim_current);
    run.look_at = od_min(run.look_at, until);
    SIM_TRACE("sleeps on %p until %" PRIu64, address, until);
    if (run.observer.thread_moves)
        run.observer.thread_moves();
    reschedule();
    run.queued &= ~ONLY(sim_current);
    SIM_TRACE("%s", thread->end == OD_EXPIRED ? "times out" : "wakes");
    thread->expiries += thread->end == OD_EXPIRED;
    return thread->end;
}

static int first_in_queue(const void *address)
{
    set queue = 0;
    int oldest = SIM_NOBODY;
    foreach (thread, run.queued) {
        if (run.thread[thread].address != address)
            continue;
        if (!queue || run.thread[thread].queued_at < run.thread[oldest].queued_at)
            oldest = thread;
        queue |= ONLY(thread);
    }
    return run.wakes_oldest || !queue ? oldest : any_of(queue);
}

int sim_wake_one(const void *address)
{
    int thread = first_in_queue(address);
    if (thread != SIM_NOBODY)
        wake(thread);
    return thread;
}

int sim_move_one(const void *from, const void *to)
{
    int thread = first_in_queue(from);
    if (thread == SIM_NOBODY)
        return SIM_NOBODY;
    SIM_TRACE("moves thread %d to %p", thread, to);
    run.thread[thread].address = to;
    run.thread[thread].queued_at = run.steps;
    return thread;
}

void sim_interrupt(int thread)
{
    if (run.asleep & ONLY(thread))
        end_sleep(thread, OD_DISTURBED);
}

void sim_suspend(int thread, enum sim_absence absence, uint64_t until)
{
    SIM_TRACE("thread %d is %s until %" PRIu64, thread,
              absence == SIM_FROZEN ? "frozen" : "starved", until);
    if (absence == SIM_FROZEN) {
        sim_interrupt(thread);
        run.queued &= ~ONLY(thread);
    }
    run.suspended |= ONLY(thread) & run.alive;
    run.thread[thread].resume_at = until;
    run.look_at = od_min(run.look_at, until);
}

bool sim_is_suspended(int thread)
{
    return run.suspended & ONLY(thread);
}

const void *sim_futex_of(int thread)
{
    return run.queued & ONLY(thread) ? run.thread[thread].address : NULL;
}

unsigned sim_expiries_of(int thread)
{
    return run.thread[thread].expiries;
}

const void *sim_last_futex(int thread)
{
    return run.thread[thread].address;
}

bool sim_has_untimed_sleeper(const void *address)
{
    foreach (thread, run.asleep)
        if (run.thread[thread].address == address && run.thread[thread].wake_at == SIM_FOR_EVER)
            return true;
    return false;
}

static void thread_main(void)
{
    run.thread[sim_current].body();
    SIM_TRACE("finishes");
    run.alive &= ~ONLY(sim_current);
    reschedule();
}

int sim_spawn(void (*body)(void))
{
    int thread = run.threads++;
    run.thread[thread] = (struct thread){.body = body, .priority = (int)roll(1000)};
    run.alive |= ONLY(thread);
    fiber_prepare(thread, thread_main);
    return thread;
}

int sim_threads(void)
{
    return run.threads;
}

const char *sim_run(void)
{
    reschedule();
    return run.failure;
}
