/* One run of a command, in a process group of its own. Signals must be held (launch/signals.h). */
#ifndef ONDECK_PRELOAD_COMMAND_COMPARE_TRIAL_H
#define ONDECK_PRELOAD_COMMAND_COMPARE_TRIAL_H

#include <stdbool.h>

#include "preload/command/launch/program.h"

struct setting {
    const char *variable; /* NULL for no setting. */
    const char *value;    /* NULL or empty to unset it. */
};

struct trial {
    char *const *words;
    struct setting settings[3];
    const char *input; /* NULL for none. */
    bool keep_output;  /* Standard error is always kept. */
    bool may_leave_processes;
    double timeout_ns; /* Zero for none. */
};

enum ending {
    TRIAL_SUCCEEDED,
    TRIAL_FAILED,      /* The code is a wait status. */
    TRIAL_NOT_STARTED, /* The code is ondeck's exit status, and the reason has been printed. */
    TRIAL_INTERRUPTED, /* The code is the signal that ondeck received. */
    TRIAL_TIMED_OUT,
    TRIAL_WANTED_TERMINAL
};

struct outcome {
    enum ending ending;
    int code;
    struct usage usage;
    bool suspended;      /* ondeck was stopped meanwhile, so the wall time is not the program's. */
    bool left_processes; /* They have been killed. */
    int output;          /* Captures, until outcome_release. */
    int errors;
};

struct outcome run_trial(const struct trial *trial);
void outcome_release(struct outcome *outcome);

#endif
