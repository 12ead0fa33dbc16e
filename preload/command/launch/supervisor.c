#include "preload/command/launch/supervisor.h"

#include <math.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/launch/signals.h"

#define SHORTEST_TICK_NS 50e6
#define IDLE_NS 3600e9

static void prepare_child(const void *context)
{
    const struct supervised *program = context;
    if (program->output_to_stderr)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    release_signals();
}

static void forward(const siginfo_t *received, pid_t pid)
{
    int number = received->si_signo;
    /* The terminal signals the whole group, and a second Ctrl-C would mean something else. */
    bool typed = received->si_code == SI_KERNEL && (number == SIGINT || number == SIGQUIT);
    if (number && number != SIGCHLD && number != SIGCONT && !typed && received->si_pid != pid)
        kill(pid, number);
}

static double thread_cpu_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* Returns how long to wait for the next one, so that ticks take at most 1% of a core. */
static double tick(const struct supervised *program)
{
    if (!program->tick)
        return IDLE_NS;
    double start_ns = thread_cpu_ns();
    program->tick(program->context);
    return fmax(SHORTEST_TICK_NS, 100 * (thread_cpu_ns() - start_ns));
}

int supervise(struct supervised *program)
{
    double start_ns = now_ns();
    int status = start_program(program->words, prepare_child, program, &program->pid);
    if (status != 0)
        return status;
    struct rusage resources;
    while (wait4(program->pid, &program->wait_status, WNOHANG, &resources) == 0) {
        siginfo_t received = await_signal(tick(program));
        forward(&received, program->pid);
    }
    program->usage = usage_since(start_ns, &resources);
    /* A reader that has gone must not keep ondeck from cleaning up. */
    signal(SIGPIPE, SIG_IGN);
    return 0;
}

void warn_not_loaded(const struct supervised *program)
{
    char *obstacle = preload_obstacle(program->words[0]);
    print_warning("no process reported that it had loaded OnDeck%s%s", obstacle ? ": " : "",
                  obstacle ? obstacle : "");
    free(obstacle);
}

int shell_status(const struct supervised *program)
{
    int status = program->wait_status;
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

int end_like(const struct supervised *program, bool ondeck_succeeded)
{
    if (WIFSIGNALED(program->wait_status))
        die_by_signal(WTERMSIG(program->wait_status));
    return program->wait_status == 0 && !ondeck_succeeded ? EXIT_CANNOT_PREPARE
                                                          : shell_status(program);
}
