#include "tests/dropin/harness/absence.h"

#include <sched.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/dropin/harness/process.h"

const char *const absence_names[] = {"in_a_handler", "stopped",   "jumped_out",
                                     "niced",        "outranked", "starved"};

static __thread sigjmp_buf escape;
static sem_t jumping;
static int debugger; /* A socket. */

static void jump_out(int signal_number)
{
    sem_post(&jumping);
    siglongjmp(escape, signal_number);
}

bool call_until_absent(void (*call)(void *), void *argument)
{
    if (sigsetjmp(escape, 1))
        return false;
    call(argument);
    return true;
}

/* A thread's ID stops it, and the negative lets it go. */
static bool obey(pid_t order)
{
    if (order < 0)
        return ptrace(PTRACE_DETACH, -order, NULL, NULL) == 0;
    return ptrace(PTRACE_SEIZE, order, NULL, NULL) == 0 &&
           ptrace(PTRACE_INTERRUPT, order, NULL, NULL) == 0 &&
           waitpid(order, NULL, __WALL) == order;
}

static void start_debugger(void)
{
    int ends[2];
    CHECK(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
    pid_t child = fork_child();
    if (child == 0) {
        close(ends[0]);
        for (pid_t order; read(ends[1], &order, sizeof order) > 0;)
            CHECK(write(ends[1], &(bool){obey(order)}, sizeof(bool)) > 0);
        _exit(0);
    }
    close(ends[1]);
    debugger = ends[0];
    prctl(PR_SET_PTRACER, child);
}

static bool ask_debugger(pid_t order)
{
    bool obeyed = false;
    CHECK(write(debugger, &order, sizeof order) > 0 && read(debugger, &obeyed, sizeof obeyed) > 0);
    return obeyed;
}

void set_priority(pid_t tid, int priority)
{
    int policy = (priority ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK;
    if (sched_setscheduler(tid, policy, &(struct sched_param){priority}) != 0)
        skip("needs the right to real-time scheduling");
}

void absence_prepare(enum absence absence)
{
    if (absence == STOPPED) {
        skip_under_qemu("the emulator has no ptrace");
        start_debugger();
    } else if (absence == JUMPED) {
        sem_init(&jumping, 0, 0);
        handle_signal(SIGUSR1, jump_out);
    } else if (absence >= NICED) {
        pin_to_one_core();
    }
}

void absence_begin(enum absence absence, struct task *task)
{
    if (absence == IN_HANDLER) {
        task_freeze(task);
    } else if (absence == STOPPED) {
        if (!ask_debugger(task->tid))
            skip("needs the right to trace its own threads");
    } else if (absence == JUMPED) {
        pthread_kill(task->thread, SIGUSR1);
        CHECK(sem_wait(&jumping) == 0);
    } else if (absence == NICED) {
        CHECK(setpriority(PRIO_PROCESS, (id_t)task->tid, 19) == 0);
    }
}

void absence_end(enum absence absence, struct task *tasks, int count)
{
    if (absence == IN_HANDLER)
        thaw_all();
    for (int i = 0; i < count; i++) {
        if (absence == STOPPED)
            CHECK(ask_debugger(-tasks[i].tid));
        else if (absence == NICED && !tasks[i].done) /* Only to save time: it may be refused. */
            setpriority(PRIO_PROCESS, (id_t)tasks[i].tid, getpriority(PRIO_PROCESS, 0));
    }
}
