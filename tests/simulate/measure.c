/* Measures this machine's costs on its first two cores, and prints them as settings. */
#include <linux/futex.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/platform/cpu.h"
#include "tests/bench/workloads/harness.h"

enum {
    TURNS = 500,
    TRIALS = 9,
    FALLING_ASLEEP_NS = 30000
};

static struct {
    _Alignas(APART) _Atomic uint32_t word;
    _Alignas(APART) _Atomic uint64_t woke_at;
} shared;

static cpu_set_t allowed;
static const struct timespec *timeout;

static uint64_t in_wake_ns;

static void move_to(int nth)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &allowed) && nth-- == 0)
            CPU_SET(cpu, &one);
    if (sched_setaffinity(0, sizeof one, &one) != 0)
        errx(EXIT_FAILURE, "measuring needs two cores");
}

static void wake(void)
{
    syscall(SYS_futex, &shared.word, FUTEX_WAKE_PRIVATE, 1);
}

static void sleep_until(uint32_t turn)
{
    for (uint32_t seen; (seen = shared.word) != turn;)
        syscall(SYS_futex, &shared.word, FUTEX_WAIT_PRIVATE, seen, timeout);
}

/* Each is one turn. Two threads take the even and the odd ones. */
static void swap(uint32_t turn)
{
    atomic_compare_exchange_strong(&shared.word, &turn, turn + 2);
}

static void pause_once(uint32_t turn)
{
    (void)turn;
    od_pause();
}

static void read_clock(uint32_t turn)
{
    (void)turn;
    now_ns();
}

static void wake_nobody(uint32_t turn)
{
    (void)turn;
    wake();
}

static void yield(uint32_t turn)
{
    (void)turn;
    sched_yield();
}

static void pass_line(uint32_t turn)
{
    while (atomic_load_explicit(&shared.word, memory_order_relaxed) != turn)
        continue;
    atomic_store_explicit(&shared.word, turn + 1, memory_order_relaxed);
}

static void pass_by_yield(uint32_t turn)
{
    while (shared.word != turn)
        sched_yield();
    shared.word = turn + 1;
}

static void pass_by_futex(uint32_t turn)
{
    sleep_until(turn);
    shared.word = turn + 1;
    wake();
}

static void wake_idle_core(uint32_t turn)
{
    if (turn % 2) {
        sleep_until(turn);
        shared.woke_at = now_ns();
        return;
    }
    uint64_t began = now_ns() + FALLING_ASLEEP_NS;
    while (now_ns() < began)
        continue;
    shared.word = turn + 1;
    wake();
    in_wake_ns += now_ns() - began;
    while (shared.woke_at < began)
        continue;
}

struct experiment {
    void (*turn)(uint32_t turn);
    enum {
        SAME_CORE,
        OTHER_CORE,
        ANY_CORE,
        NO_PARTNER
    } partner;
    uint64_t *sum; /* What a trial adds up, if not simply its length. */
};

static void *take_odd_turns(void *argument)
{
    const struct experiment *experiment = argument;
    if (experiment->partner != ANY_CORE)
        move_to(experiment->partner == OTHER_CORE);
    for (uint32_t turn = 1; turn < 2 * TURNS * TRIALS; turn += 2)
        experiment->turn(turn);
    return NULL;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median trial's nanoseconds for an even turn and the odd one after it. */
static double timed(struct experiment experiment)
{
    shared.word = 0;
    move_to(0);
    REQUIRE(experiment.partner != ANY_CORE || sched_setaffinity(0, sizeof allowed, &allowed) == 0);
    pthread_t partner;
    bool is_alone = experiment.partner == NO_PARTNER;
    REQUIRE(is_alone || pthread_create(&partner, NULL, take_odd_turns, &experiment) == 0);
    double ns[TRIALS];
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        in_wake_ns = 0;
        uint64_t began = now_ns();
        for (uint32_t turn = trial * TURNS; turn < (trial + 1) * TURNS; turn++)
            experiment.turn(2 * turn);
        ns[trial] = (double)(experiment.sum ? *experiment.sum : now_ns() - began) / TURNS;
    }
    if (!is_alone)
        pthread_join(partner, NULL);
    qsort(ns, TRIALS, sizeof *ns, ascending);
    return ns[TRIALS / 2];
}

#define TIMED(...) timed((struct experiment){.turn = __VA_ARGS__})

static double show(const char *name, double ns)
{
    printf("%s=%.1f\n", name, ns > 1 ? ns : 1);
    return ns;
}

int main(int argc, char **argv)
{
    if (argc > 2 || (argc == 2 && strcmp(argv[1], "near") != 0))
        errx(2, "usage: measure [near]");
    REQUIRE(sched_getaffinity(0, sizeof allowed, &allowed) == 0);
    /* There and back, each thread takes the line once to read it and once to write it. */
    show("near", TIMED(pass_line, .partner = OTHER_CORE) / 4);
    if (argc == 2)
        return EXIT_SUCCESS;
    show("atomic", TIMED(swap, .partner = NO_PARTNER));
    show("pause", TIMED(pause_once, .partner = NO_PARTNER));
    show("clock", TIMED(read_clock, .partner = NO_PARTNER));
    double call = show("syscall", TIMED(wake_nobody, .partner = NO_PARTNER));
    double lone_yield = show("yield", TIMED(yield, .partner = NO_PARTNER));
    double context = show("context", TIMED(pass_by_yield) / 2 - lone_yield);
    double handoff = TIMED(pass_by_futex) / 2;
    double enqueue = show("enqueue", handoff - 2 * call - context);
    show("interrupt",
         TIMED(wake_idle_core, .partner = OTHER_CORE, .sum = &in_wake_ns) - call - enqueue);
    show("wakeup", TIMED(pass_by_futex, .partner = ANY_CORE) / 2 - call - enqueue);
    timeout = &(struct timespec){.tv_nsec = 4000000};
    show("timer", TIMED(pass_by_futex) / 2 - handoff);
    return EXIT_SUCCESS;
}
