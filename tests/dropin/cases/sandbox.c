/* Under a seccomp filter that allows little more than futex. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/dropin/harness/crowd.h"
#include "tests/dropin/harness/rwlock.h"

#define TOPIC "sandbox"

static const unsigned allowed[] = {
    /* The library's. */
    SYS_futex, SYS_mmap, SYS_gettid, SYS_clock_gettime, SYS_sched_yield,
    /* The case's own. */
    SYS_clock_nanosleep, SYS_write, SYS_exit_group, SYS_rt_sigreturn};

/* What glibc adds for a thread's exit. */
static const unsigned allowed_for_exit[] = {SYS_exit, SYS_madvise, SYS_rt_sigprocmask, SYS_munmap};

static void report_call(int signal_number, siginfo_t *info, void *context)
{
    (void)signal_number, (void)context;
    fail("after this, system call %d was made", info->si_syscall);
}

static void allow(struct sock_fprog *program, const unsigned *calls, int count)
{
    for (int i = 0; i < count; i++) {
        program->filter[program->len++] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, calls[i], 0, 1);
        program->filter[program->len++] =
            (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    }
}

static void enter_sandbox(bool threads_exit)
{
    struct sock_filter filter[2 * (COUNT(allowed) + COUNT(allowed_for_exit) + 1)] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr))};
    struct sock_fprog program = {1, filter};
    allow(&program, allowed, COUNT(allowed));
    if (threads_exit)
        allow(&program, allowed_for_exit, COUNT(allowed_for_exit));
    filter[program.len++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP);
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = report_call, .sa_flags = SA_SIGINFO},
              NULL);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) != 0)
        skip("the kernel or the emulator has no seccomp filters");
}

static struct monitor monitor;

/* The first lock call of the process comes inside the sandbox, and so does exit(). */
static void work_in_sandbox(int size, enum mutex_kind kind, enum cond_kind cond, bool threads_exit)
{
    static struct crowd crowd = {.monitor = &monitor, .rounds = 24};
    if (recording())
        skip("the recorder makes other system calls");
    crowd.size = size;
    crowd_gather(&crowd);
    enter_sandbox(threads_exit);
    monitor_init(&monitor, kind, cond);
    crowd_work(&crowd);
    if (threads_exit)
        crowd_dismiss(&crowd);
    monitor_destroy(&monitor);
}

KIND_CASE(contention, MAIN_KINDS | KIND(ADAPTIVE_STATIC))
{
    work_in_sandbox(4, kind, COND_DEFAULT, false);
}

/* Not the old condvar, for which glibc itself calls malloc. */
DEFINE_CASE(condvar, ROLE_CASE, cond_kind_names, KIND(COND_OLD) - 1, kind)
{
    work_in_sandbox(4, DEFAULT, kind, false);
}

CASE(more_threads_than_a_slab_holds)
{
    work_in_sandbox(300, DEFAULT, COND_DEFAULT, false);
}

CASE(threads_exit)
{
    work_in_sandbox(4, DEFAULT, COND_DEFAULT, true);
}

static void enter_sandbox_for_good(void)
{
    enter_sandbox(false);
}

static void leave_at_once(void)
{
    _exit(0);
}

CASE(rwlocks_and_semaphores)
{
    static pthread_rwlock_t lock;
    if (recording())
        skip("the recorder makes other system calls");
    rw_crowd_run(&(struct rw_crowd){&lock, 80, 400, 50, enter_sandbox_for_good, leave_at_once});
}
