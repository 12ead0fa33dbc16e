/* Other processes: forked children, and this program again in another environment. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_PROCESS_H
#define ONDECK_TESTS_DROPIN_HARNESS_PROCESS_H

#include <stdbool.h>
#include <sys/types.h>

/* A child that dies with its parent, so that a failure leaves nothing running. */
pid_t fork_child(void);
void await_success(pid_t child);

struct spawn {
    const char *program;     /* The name of a PROGRAM, or of a case. */
    const char *preload;     /* LD_PRELOAD, if not the same as this process has. */
    bool on_glibc;           /* No preload at all. */
    bool default_options;    /* Drop the ONDECK_* variables that this process has. */
    const char *settings[8]; /* NAME=VALUE. */

    pid_t pid;
    int output_pipe;
    char output[16384]; /* Both streams. */
};

void spawn_start(struct spawn *child);
void spawn_finish(struct spawn *child); /* Fails or skips if the child did. */
void spawn(struct spawn *child);
__attribute__((noreturn)) void spawn_in_place(const struct spawn *child); /* An exec, no fork. */

/* A preload that is built from tests/dropin/wrappers/. The next call overwrites the path. */
const char *wrapper_path(const char *name);

/* With ONDECK_STATS=1 and one more setting, or NULL. counter() reads the child's first report. */
void spawn_with_stats(struct spawn *child, const char *program, const char *setting);
long long counter(const struct spawn *child, const char *name);

#endif
