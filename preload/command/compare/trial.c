#include "preload/command/compare/trial.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/compare/capture.h"
#include "preload/command/launch/signals.h"

#define TRIM_PERIOD_NS 250e6
#define GRACE_NS 1e9 /* For a program to clean up before it is killed. */

struct child {
    const struct trial *trial;
    int streams[3];
};

static void prepare_child(const void *context)
{
    const struct child *child = context;
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int i = 0; i < 3; i++)
        dup2(child->streams[i], i);
    for (size_t i = 0; i < sizeof child->trial->settings / sizeof(struct setting); i++) {
        struct setting setting = child->trial->settings[i];
        if (setting.variable && setting.value && *setting.value)
            setenv(setting.variable, setting.value, 1);
        else if (setting.variable)
            unsetenv(setting.variable);
    }
    release_signals();
}

/* Reaps the group's dead, and says whether any member is left. */
static bool group_lives(pid_t group)
{
    pid_t reaped = 0;
    do
        reaped = waitpid(-group, NULL, WNOHANG);
    while (reaped > 0);
    return reaped == 0;
}

static void end_group(pid_t group, int first_signal)
{
    kill(-group, first_signal);
    kill(-group, SIGCONT);
    /* Not await_signal, which would swallow a Ctrl-C meant for the comparison. */
    for (double deadline = now_ns() + GRACE_NS; group_lives(group) && now_ns() < deadline;)
        usleep(2000);
    while (group_lives(group) && kill(-group, SIGKILL) == 0)
        usleep(2000);
}

/* True if the trial is over. */
static bool check_leader(pid_t leader, double start_ns, struct outcome *outcome)
{
    struct rusage resources;
    int status = 0;
    if (wait4(leader, &status, WNOHANG | WUNTRACED, &resources) != leader)
        return false;
    if (WIFSTOPPED(status)) {
        outcome->ending = TRIAL_WANTED_TERMINAL;
        return WSTOPSIG(status) == SIGTTIN || WSTOPSIG(status) == SIGTTOU;
    }
    outcome->usage = usage_since(start_ns, &resources);
    outcome->ending = status == 0 ? TRIAL_SUCCEEDED : TRIAL_FAILED;
    outcome->code = status;
    return true;
}

static void await_leader(pid_t leader, double start_ns, double timeout_ns, struct outcome *outcome)
{
    double allowed_ns = timeout_ns > 0 ? timeout_ns : INFINITY;
    double deadline = start_ns + allowed_ns;
    for (;;) {
        int received = await_signal(fmin(deadline - now_ns(), TRIM_PERIOD_NS)).si_signo;
        if (received == SIGCONT) {
            outcome->suspended = true;
            deadline = now_ns() + allowed_ns;
        } else if (received && received != SIGCHLD) {
            outcome->ending = TRIAL_INTERRUPTED;
            outcome->code = received;
            return;
        }
        if (check_leader(leader, start_ns, outcome))
            return;
        if (now_ns() >= deadline) {
            outcome->ending = TRIAL_TIMED_OUT;
            return;
        }
        capture_trim(outcome->output);
        capture_trim(outcome->errors);
    }
}

/* A pending SIGCONT is delivered after SIGCHLD, which has the lower number. */
static bool was_continued(void)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, SIGCONT);
    return sigtimedwait(&only, NULL, &(struct timespec){0}) == SIGCONT;
}

static void run_child(const struct child *child, struct outcome *outcome)
{
    const struct trial *trial = child->trial;
    prctl(PR_SET_CHILD_SUBREAPER, 1); /* So that the group's orphans can be waited for. */
    was_continued();
    pid_t leader = 0;
    double start_ns = now_ns();
    outcome->code = start_program(trial->words, prepare_child, child, &leader);
    if (outcome->code != 0)
        return;
    await_leader(leader, start_ns, trial->timeout_ns, outcome);
    outcome->suspended |= was_continued();

    bool succeeded = outcome->ending == TRIAL_SUCCEEDED;
    if (!(succeeded && trial->may_leave_processes) && group_lives(leader)) {
        outcome->left_processes = true;
        end_group(leader, outcome->ending == TRIAL_INTERRUPTED ? outcome->code : SIGTERM);
    }
}

struct outcome run_trial(const struct trial *trial)
{
    struct outcome outcome = {.ending = TRIAL_NOT_STARTED, .code = EXIT_FAILURE};
    const char *input_path = trial->input ? trial->input : "/dev/null";
    outcome.output = trial->keep_output ? capture_open() : open("/dev/null", O_WRONLY | O_CLOEXEC);
    outcome.errors = capture_open();
    if (outcome.output < 0 || outcome.errors < 0) {
        print_error("cannot capture the command's output: %s", strerror(errno));
        return outcome;
    }
    int input = open(input_path, O_RDONLY | O_CLOEXEC);
    if (input < 0) {
        print_error("cannot read '%s': %s", input_path, strerror(errno));
        return outcome;
    }
    run_child(&(struct child){trial, {input, outcome.output, outcome.errors}}, &outcome);
    close(input);
    return outcome;
}

void outcome_release(struct outcome *outcome)
{
    if (outcome->output >= 0)
        close(outcome->output);
    if (outcome->errors >= 0)
        close(outcome->errors);
}
