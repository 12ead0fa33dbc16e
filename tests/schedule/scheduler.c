#include "tests/schedule/scheduler.h"

#include "core/thread/park.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/fiber.h"
#include "tests/schedule/memory.h"

#define MOST_STEPS 20000000
#define LONGEST_RUN (100 * OD_TICK)

/* Stalls end early enough that no timer that backs off can grow to be taken for the tick. */
#define LAST_STALL (OD_TICK / 8)
#define SHORTEST_TICK (OD_TICK / 4 * 3)

struct thread {
    enum {
        RUNNABLE,
        ASLEEP,
        FINISHED
    } state;
    void (*body)(void);
    int priority;

    const void *address;
    uint64_t wake_at;
    bool ticks;
    bool timed_out;
};

static struct run {
    struct thread thread[SIM_THREADS];
    int threads;
    int finished;
    unsigned steps;
    int lowest_priority;
    const char *failure;

    /* By priority, the first runnable thread runs until it is preempted, and then comes last. */
    bool by_priority;
    unsigned preempt_odds;
    unsigned stall_odds;
    unsigned spurious_wake_odds;
    unsigned step_ns;
    unsigned pause_ns;

    int victim;
    unsigned steps_to_freeze;
    bool (*may_freeze)(int thread);
    bool has_frozen;
    uint64_t thaw_at;
    uint64_t idle_until;
} run;

uint64_t dice_state;
int sim_current = SIM_NOBODY;
uint64_t sim_now;
bool sim_tracing;

void sim_reset(void)
{
    sim_now = 0;
    run = (struct run){.victim = SIM_NOBODY};
    run.by_priority = one_in(2);
    run.preempt_odds = ONE_OF(1, 3, 8, 20, 60) * (run.by_priority ? 4 : 1);
    run.stall_odds = ONE_OF(0, 20, 100, 500);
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

static bool is_frozen(int thread)
{
    return thread == run.victim && sim_now < run.thaw_at && run.finished < run.threads - 1;
}

/* The tick is a backstop against frozen threads. Without one, nobody may need it. */
static uint64_t alarm_of(const struct thread *thread)
{
    bool rings = !thread->ticks || run.has_frozen || thread->wake_at <= run.idle_until;
    return thread->state == ASLEEP && rings ? thread->wake_at : SIM_FOR_EVER;
}

static uint64_t next_alarm(void)
{
    uint64_t next = is_frozen(run.victim) ? run.thaw_at : SIM_FOR_EVER;
    for (int i = 0; i < run.threads; i++)
        next = od_min(next, alarm_of(&run.thread[i]));
    return next;
}

static int choose_runnable(void)
{
    int chosen = SIM_NOBODY;
    unsigned seen = 0;
    for (int i = 0; i < run.threads; i++) {
        struct thread *thread = &run.thread[i];
        if (alarm_of(thread) <= sim_now) {
            thread->state = RUNNABLE;
            thread->timed_out = true;
        }
        if (thread->state != RUNNABLE || is_frozen(i))
            continue;
        if (++seen == 1 ||
            (run.by_priority ? thread->priority > run.thread[chosen].priority : one_in(seen)))
            chosen = i;
    }
    return chosen;
}

static void reschedule(void)
{
    int next;
    while ((next = choose_runnable()) == SIM_NOBODY) {
        memory_drain_all();
        if (run.finished == run.threads)
            break;
        uint64_t alarm = next_alarm();
        sim_check(alarm != SIM_FOR_EVER, "lost wakeup: all sleep, and only the tick would help");
        sim_check(alarm < LONGEST_RUN, "stranded: a hundred ticks have not helped");
        sim_now = alarm;
    }
    switch_to(next);
}

void sim_yield(void)
{
    run.thread[sim_current].priority = --run.lowest_priority;
    reschedule();
}

/* As if every runnable thread had lost its processor for a while. */
static void stall(void)
{
    uint64_t until = one_in(2) ? next_alarm() : sim_now + roll_magnitude(26);
    if (one_in(8))
        until = sim_now + LAST_STALL / 2;
    if (until > sim_now && until < LAST_STALL)
        sim_now = until;
}

static void advance(unsigned ns, bool preempt)
{
    sim_check(++run.steps < MOST_STEPS, "livelock: too many steps");
    sim_now += ns;
    memory_drain_some(run.threads);
    if (preempt)
        sim_yield();
    else if (run.by_priority || is_frozen(sim_current))
        reschedule();
}

static void consider_freezing(void)
{
    if (run.steps_to_freeze > 0) {
        run.steps_to_freeze--;
    } else if (run.may_freeze(sim_current)) {
        SIM_TRACE("freezes");
        run.has_frozen = true;
        run.thaw_at = one_in(2) ? SIM_FOR_EVER : sim_now + roll(3 * OD_TICK);
    }
}

void sim_step(void)
{
    if (sim_current == SIM_NOBODY)
        return;
    if (sim_current == run.victim && !run.has_frozen)
        consider_freezing();
    if (one_in(run.stall_odds))
        stall();
    if (one_in(run.spurious_wake_odds))
        sim_interrupt((int)roll((unsigned)run.threads));
    advance(run.step_ns, one_in(run.preempt_odds));
}

void sim_pause(void)
{
    if (sim_current != SIM_NOBODY)
        advance(run.pause_ns, one_in(run.preempt_odds * (run.by_priority ? 4 : 1)));
}

bool sim_sleep(const void *address, uint64_t until)
{
    struct thread *thread = &run.thread[sim_current];
    thread->state = ASLEEP;
    thread->address = address;
    thread->wake_at = until;
    thread->ticks = until > sim_now + SHORTEST_TICK;
    thread->timed_out = false;
    SIM_TRACE("sleeps until %" PRIu64 "%s", until, thread->ticks ? ", a tick" : "");
    reschedule();
    SIM_TRACE("%s", thread->timed_out ? "times out" : "wakes");
    return thread->timed_out;
}

void sim_interrupt(int thread)
{
    if (run.thread[thread].state == ASLEEP)
        run.thread[thread].state = RUNNABLE;
}

const void *sim_last_futex(int thread)
{
    return run.thread[thread].address;
}

bool sim_has_untimed_sleeper(const void *address)
{
    for (const struct thread *thread = run.thread; thread < run.thread + run.threads; thread++)
        if (thread->state == ASLEEP && thread->address == address &&
            thread->wake_at == SIM_FOR_EVER)
            return true;
    return false;
}

static void idle_until(uint64_t time)
{
    run.idle_until = time;
    while (sim_now < time)
        sim_sleep(NULL, time);
}

void sim_idle(uint64_t ns)
{
    idle_until(sim_now + ns);
    run.idle_until = sim_now + OD_TICK;
    idle_until(od_min(next_alarm(), run.idle_until));
}

void sim_wake_one(const void *address)
{
    int first = (int)roll((unsigned)run.threads);
    for (int i = 0; i < run.threads; i++) {
        int thread = (first + i) % run.threads;
        if (run.thread[thread].state == ASLEEP && run.thread[thread].address == address) {
            SIM_TRACE("wakes thread %d", thread);
            sim_interrupt(thread);
            return;
        }
    }
}

static void thread_main(void)
{
    run.thread[sim_current].body();
    SIM_TRACE("finishes");
    run.thread[sim_current].state = FINISHED;
    run.finished++;
    reschedule();
}

int sim_spawn(void (*body)(void))
{
    int thread = run.threads++;
    run.thread[thread] = (struct thread){.body = body, .priority = (int)roll(1000)};
    fiber_prepare(thread, thread_main);
    return thread;
}

void sim_freeze(int thread, bool (*may_freeze)(int thread))
{
    run.victim = thread;
    run.may_freeze = may_freeze;
    run.steps_to_freeze = roll(ONE_OF(30, 100, 200));
}

const char *sim_run(void)
{
    reschedule();
    return run.failure;
}
