/* The user's program: starting it, what its status means, and whether a preload can reach it. */
#ifndef ONDECK_PRELOAD_COMMAND_LAUNCH_PROGRAM_H
#define ONDECK_PRELOAD_COMMAND_LAUNCH_PROGRAM_H

#include <stdbool.h>
#include <sys/resource.h>
#include <sys/types.h>

/* What a run cost: the program and every descendant that it waited for. */
struct usage {
    double wall_ns;
    double user_ns;
    double system_ns;
    double context_switches;
    double peak_bytes; /* Of the largest process. */
};

double now_ns(void);
struct usage usage_since(double start_ns, const struct rusage *resources);

/* Forks, calls `prepare` in the child, and executes the words. Returns 0 once that has happened,
 * or else, after printing why, the status that ondeck should exit with. */
int start_program(char *const *words, void (*prepare)(const void *), const void *context,
                  pid_t *pid);

/* Prints why exec failed with this errno, and returns a shell's status for it. */
int explain_exec_failure(const char *name, int cause);

/* "exited with status 3" or "was killed by signal 9 (Killed)". The caller frees it. */
char *describe_status(int wait_status);

/* Ends this process by the signal, so that its parent sees that, but leaves no core file. */
_Noreturn void die_by_signal(int number);

/* A sentence on why LD_PRELOAD may not reach the program, or NULL. The caller frees it. */
char *preload_obstacle(const char *name);

#endif
