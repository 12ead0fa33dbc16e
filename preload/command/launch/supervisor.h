/* Runs a program once and outlives it, while standing in for it: the program shares ondeck's
 * streams and process group, and gets the signals sent to ondeck. Signals must be held. */
#ifndef ONDECK_PRELOAD_COMMAND_LAUNCH_SUPERVISOR_H
#define ONDECK_PRELOAD_COMMAND_LAUNCH_SUPERVISOR_H

#include "preload/command/launch/program.h"

struct supervised {
    char *const *words;
    bool output_to_stderr;
    /* If set, called with the context several times a second while the program runs. */
    void (*tick)(void *context);
    void *context;

    pid_t pid;
    int wait_status;
    struct usage usage;
};

/* Returns as start_program does. */
int supervise(struct supervised *program);

/* Says that no process loaded OnDeck, and why if that can be told. */
void warn_not_loaded(const struct supervised *program);

/* The status as a shell would give it. */
int shell_status(const struct supervised *program);

/* Ends as the program did. If it succeeded but ondeck did not, the status says that instead. */
int end_like(const struct supervised *program, bool ondeck_succeeded);

#endif
