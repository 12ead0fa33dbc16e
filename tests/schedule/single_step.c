/*
 * Stops an unlock of the built library at each of its instructions in turn, and lets other threads
 * run there. The last thread to unlock destroys and unmaps the mutex.
 */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/mutex/lock_word.h"
#include "tests/schedule/contender.h"

enum {
    TRAP_FLAG = 0x100,
    VDSO_SIZE = 8192
};

/* What the unlock finds. Each adds to the one before. */
enum form {
    PLAIN,
    FENCED,
    QUEUED_WAITER,
    OVERDUE_HEIR
};

enum intrusion {
    /* A thread locks. Nobody is woken except by the library. */
    ARRIVAL,
    /* The next owner comes at once, if need be by a spurious wakeup. */
    DESTRUCTION
};

typedef int mutex_fn(pthread_mutex_t *mutex);
static mutex_fn *lock, *unlock, *destroy;
static int (*timedlock)(pthread_mutex_t *mutex, const struct timespec *deadline);
static struct contender waiter, newcomer;

static struct trial {
    enum form form;
    enum intrusion intrusion;
    unsigned stop_at;
    volatile unsigned steps;
    pthread_mutex_t *mutex;
    int references;
    _Atomic bool is_held;
    _Atomic bool is_unmapped;
    volatile bool was_unmapped_at_stop;
} trial;

static void use_mutex(void)
{
    pthread_mutex_t *mutex = trial.mutex;
    if (lock(mutex) != 0 || atomic_exchange(&trial.is_held, true))
        abort();
    bool last = --trial.references == 0;
    trial.is_held = false;
    if (unlock(mutex) != 0 ||
        (last && (destroy(mutex) != 0 || munmap(mutex, sizeof(pthread_mutex_t)) != 0)))
        abort();
    if (last)
        trial.is_unmapped = true;
}

static bool has_newcomer(void)
{
    return trial.intrusion == ARRIVAL || trial.form < QUEUED_WAITER;
}

static void intrude(void)
{
    if (has_newcomer())
        contender_start(&newcomer, trial.mutex);
    else
        contender_wake_spuriously(&waiter);
}

static void stepped(int number, siginfo_t *info, void *context)
{
    (void)number;
    (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    /* The vDSO's clock retries when it is slowed down, which would make the count vary. */
    bool in_vdso = (uintptr_t)registers[REG_RIP] - getauxval(AT_SYSINFO_EHDR) < VDSO_SIZE;
    if (in_vdso || ++trial.steps < trial.stop_at)
        return;
    registers[REG_EFL] &= ~TRAP_FLAG;
    intrude();
    trial.was_unmapped_at_stop = trial.is_unmapped;
}

static void crashed(int number)
{
    fprintf(stderr, "%s, with the unlock stopped at instruction %u\n",
            number == SIGSEGV ? "access after release" : "failed", trial.stop_at);
}

/* The lea steps over the red zone. */
#define CHANGE_FLAGS(instruction, mask)                                                            \
    __asm__ volatile("lea -128(%%rsp), %%rsp; pushfq; " instruction " %0, (%%rsp); popfq;"         \
                     "lea 128(%%rsp), %%rsp" ::"i"(mask)                                           \
                     : "cc", "memory")

static uint64_t word(void)
{
    return ((struct od_mutex *)trial.mutex)->word;
}

/* A waiter that set this itself would be responsible, and its timer would hide a lost wake. */
static void fence(void)
{
    struct od_mutex *mutex = (struct od_mutex *)trial.mutex;
    /* A timed lock that fails signs the word, without which the library would discard the bit. */
    cr_assert_eq(timedlock(trial.mutex, &(struct timespec){0}), ETIMEDOUT);
    mutex->word |= OD_FENCED;
}

/* The waiter is made heir, and is kept from running until it has lost. That makes it overdue. */
static void make_heir_overdue(void)
{
    waiter.held = true;
    unlock(trial.mutex);
    lock(trial.mutex);
    fence();
    contender_let_go(&waiter);
    cr_assert(word() & OD_OVERDUE);
}

static void prepare(void)
{
    trial.mutex = mmap(NULL, sizeof(pthread_mutex_t), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cr_assert_neq(trial.mutex, MAP_FAILED);
    trial.references = has_newcomer() + (trial.form >= QUEUED_WAITER);
    lock(trial.mutex);
    if (trial.form >= FENCED)
        fence();
    if (trial.form >= QUEUED_WAITER)
        contender_start(&waiter, trial.mutex);
    if (trial.form >= OVERDUE_HEIR)
        make_heir_overdue();
    cr_assert_eq(!(word() & OD_WAITERS), trial.form < QUEUED_WAITER);
    cr_assert(trial.form < QUEUED_WAITER || !waiter.has_had_timer,
              "a timer would hide a lost wake");
}

/* False if the unlock ended before the stop. */
static bool run_trial(void)
{
    prepare();
    CHANGE_FLAGS("orq", TRAP_FLAG);
    int error = unlock(trial.mutex);
    CHANGE_FLAGS("andq", ~TRAP_FLAG);
    cr_assert_eq(error, 0);

    bool stopped = trial.steps >= trial.stop_at;
    if (!stopped)
        intrude();
    contender_finish(&waiter);
    contender_finish(&newcomer);
    cr_assert(trial.is_unmapped);
    return stopped;
}

static void set_up(void)
{
    setenv("ONDECK_FAIRNESS", "0", true);
    void *library = dlopen(LIBONDECK, RTLD_NOW | RTLD_LOCAL);
    cr_assert_not_null(library, "%s", dlerror());
    *(void **)&lock = dlsym(library, "pthread_mutex_lock");
    *(void **)&timedlock = dlsym(library, "pthread_mutex_timedlock");
    *(void **)&unlock = dlsym(library, "pthread_mutex_unlock");
    *(void **)&destroy = dlsym(library, "pthread_mutex_destroy");

    if (!contender_create(&waiter, use_mutex) || !contender_create(&newcomer, use_mutex))
        cr_skip_test("the kernel has no seccomp filters");
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = stepped, .sa_flags = SA_SIGINFO}, NULL);
    struct sigaction last_words = {.sa_handler = crashed, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGSEGV, &last_words, NULL);
    sigaction(SIGABRT, &last_words, NULL);
}

static void stop_at_each_instruction(enum form form, enum intrusion intrusion)
{
    set_up();
    unsigned stop_at = 0;
    unsigned unmapped = 0;
    for (bool stopped = true; stopped; unmapped += trial.was_unmapped_at_stop) {
        trial = (struct trial){.form = form, .intrusion = intrusion, .stop_at = ++stop_at};
        stopped = run_trial();
    }

    cr_log_info("%u stops, %u of them with the mutex unmapped", stop_at - 1, unmapped);
    cr_expect(unmapped < stop_at - 1, "no stop came before the release");
    /* With two contenders, the unlock goes on as soon as the newcomer has finished or parked. */
    if (form < QUEUED_WAITER || intrusion == DESTRUCTION)
        cr_expect(unmapped > 0, "no stop came after the release");
}

/* With nobody queued, a thread that arrives after the release is also the one that unmaps. */
Test(single_step, plain_store)
{
    stop_at_each_instruction(PLAIN, ARRIVAL);
}

Test(single_step, fenced)
{
    stop_at_each_instruction(FENCED, ARRIVAL);
}

Test(single_step, arrival_behind_a_waiter)
{
    stop_at_each_instruction(QUEUED_WAITER, ARRIVAL);
}

Test(single_step, waiter_unmaps)
{
    stop_at_each_instruction(QUEUED_WAITER, DESTRUCTION);
}

Test(single_step, arrival_during_a_handoff)
{
    stop_at_each_instruction(OVERDUE_HEIR, ARRIVAL);
}

Test(single_step, heir_unmaps)
{
    stop_at_each_instruction(OVERDUE_HEIR, DESTRUCTION);
}
