/* While ondeck waits for a program it takes signals synchronously, so that it can always clean up.
 * The program starts with the mask and dispositions that ondeck was given. */
#ifndef ONDECK_PRELOAD_COMMAND_LAUNCH_SIGNALS_H
#define ONDECK_PRELOAD_COMMAND_LAUNCH_SIGNALS_H

#include <signal.h>

/* Holds SIGCHLD, SIGCONT and the signals that people send to end or steer a program. */
void hold_signals(void);

/* Undoes hold_signals, in a child before exec, or once there is nothing left to clean up. */
void release_signals(void);

/* The next held signal, with si_signo zero if none comes in this time. */
siginfo_t await_signal(double ns);

#endif
