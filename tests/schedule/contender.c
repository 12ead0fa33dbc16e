#include "tests/schedule/contender.h"

#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "core/mutex/lock_word.h"
#include "core/platform/syscall.h"

enum {
    PASS = 1, /* In an argument that a futex wait ignores: the filter lets the call through. */
    PATIENCE_SECONDS = 20
};

static __thread struct contender *self;
static _Atomic bool cannot_filter;

static void nap(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
}

/*
 * The watch timer would hide a lost wakeup, so such a park is made endless, unless a plain store
 * may have missed the waiter. Shorter timers are those of an heir's polls and of its grace.
 */
static void park(int number, siginfo_t *info, void *context)
{
    (void)number;
    (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    const struct timespec *timer = (const struct timespec *)registers[REG_R10];
    self->has_had_timer |=
        (uint64_t)timer->tv_nsec < OD_WATCH_PERIOD || (self->mutex->word & OD_UNSURE);
    self->futex = (void *)registers[REG_RDI];
    self->parks++;
    registers[REG_RAX] =
        od_syscall(SYS_futex, registers[REG_RDI], FUTEX_WAIT_PRIVATE, registers[REG_RDX],
                   self->has_had_timer ? (long)timer : 0, PASS, 0);
    while (self->held)
        nap();
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define ALLOW_IF_EQUAL(value, equal)                                                               \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, !(equal), equal),                                   \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* Turns the calling thread's futex waits that have a relative timeout into SIGSYS. */
static bool trap_parks(void)
{
    struct sock_filter code[] = {
        LOAD(nr),
        ALLOW_IF_EQUAL(SYS_futex, false),
        LOAD(args[1]),
        ALLOW_IF_EQUAL(FUTEX_WAIT_PRIVATE, false),
        LOAD(args[3]),
        ALLOW_IF_EQUAL(0, true),
        LOAD(args[4]),
        ALLOW_IF_EQUAL(PASS, true),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
    };
    struct sock_fprog program = {sizeof code / sizeof *code, code};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

static void *serve(void *contender)
{
    self = contender;
    cannot_filter = !trap_parks();
    for (;;) {
        self->busy = false;
        while (sem_wait(&self->go) != 0)
            continue;
        self->job();
    }
    return NULL;
}

/* It may run in a signal handler, where the test framework cannot. */
static void await(struct contender *contender, unsigned parks, bool wakes)
{
    time_t start = time(NULL);
    for (; contender->busy && contender->parks <= parks; nap()) {
        if (wakes)
            od_syscall(SYS_futex, (long)contender->futex, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
        if (time(NULL) - start > PATIENCE_SECONDS) {
            fputs("lost wakeup: a waiter never got the mutex\n", stderr);
            abort();
        }
    }
}

bool contender_create(struct contender *contender, void (*job)(void))
{
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = park, .sa_flags = SA_SIGINFO}, NULL);
    *contender = (struct contender){.job = job, .busy = true};
    pthread_t thread;
    if (sem_init(&contender->go, 0, 0) != 0 || pthread_create(&thread, NULL, serve, contender) != 0)
        abort();
    contender_finish(contender);
    return !cannot_filter;
}

void contender_start(struct contender *contender, const void *mutex)
{
    contender->mutex = mutex;
    contender->parks = 0;
    contender->has_had_timer = false;
    contender->busy = true;
    sem_post(&contender->go);
    await(contender, 0, false);
}

void contender_wake_spuriously(struct contender *contender)
{
    await(contender, contender->parks, true);
}

void contender_let_go(struct contender *contender)
{
    unsigned parks = contender->parks;
    contender->held = false;
    await(contender, parks, false);
}

void contender_finish(struct contender *contender)
{
    await(contender, UINT32_MAX, false);
}
