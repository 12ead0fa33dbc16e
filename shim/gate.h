/*
 * The gate: a glibc mutex that stands in for a core mutex in a wait on a glibc condvar.
 *
 * The waiter closes the gate, releases its mutex with OD_AT_GATE as the owner, and gives the gate
 * to glibc, which opens it once the waiter is on the condvar. The mutex's next owner goes through
 * the gate, so that release and wait are one step even to a signaller in another process.
 */
#ifndef ONDECK_SHIM_GATE_H
#define ONDECK_SHIM_GATE_H

#include <pthread.h>

#define OD_AT_GATE (-1)

pthread_mutex_t *od_gate_close(void);
void od_gate_open(void);
void od_gate_pass(void);

/* For a forked child, in which the thread that closed it may not exist. */
void od_gate_reset(void);

#endif
