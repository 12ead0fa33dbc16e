#include "preload/command/launch/signals.h"

#include <math.h>
#include <stddef.h>
#include <time.h>

static sigset_t held;
static sigset_t given_mask;
static struct sigaction given_child_action;

void hold_signals(void)
{
    static const int sent[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};
    sigemptyset(&held);
    sigaddset(&held, SIGCHLD);
    sigaddset(&held, SIGCONT);
    for (size_t i = 0; i < sizeof sent / sizeof *sent; i++) {
        struct sigaction given;
        if (sigaction(sent[i], NULL, &given) == 0 && given.sa_handler != SIG_IGN) /* As by nohup. */
            sigaddset(&held, sent[i]);
    }
    sigprocmask(SIG_BLOCK, &held, &given_mask);
    /* If SIGCHLD is ignored, the kernel throws the program's status away. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &given_child_action);
}

void release_signals(void)
{
    sigaction(SIGCHLD, &given_child_action, NULL);
    sigprocmask(SIG_SETMASK, &given_mask, NULL);
}

siginfo_t await_signal(double ns)
{
    long long whole = llround(fmax(ns, 0));
    struct timespec patience = {(time_t)(whole / 1000000000), (long)(whole % 1000000000)};
    siginfo_t received;
    return sigtimedwait(&held, &received, &patience) > 0 ? received : (siginfo_t){0};
}
