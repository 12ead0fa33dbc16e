#include "shim/gate.h"

#include "shim/glibc.h"

/* Error-checking, so that a signal handler does not wait for the thread that it interrupted. */
static pthread_mutex_t gate = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

pthread_mutex_t *od_gate_close(void)
{
    OD_GLIBC(mutex_lock)(&gate);
    return &gate;
}

void od_gate_open(void)
{
    OD_GLIBC(mutex_unlock)(&gate);
}

void od_gate_pass(void)
{
    if (OD_GLIBC(mutex_lock)(&gate) == 0)
        od_gate_open();
}

void od_gate_reset(void)
{
    gate = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
}
