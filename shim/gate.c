#include "shim/gate.h"

#include "shim/glibc.h"
#include "shim/mutex.h"

/* The owner holds a sign bit, the signature and the top of the address; depth, the rest. */
#define ADDRESS_TOP 0xffffu

static uint32_t mark(const struct od_mutex *mutex)
{
    return UINT32_C(1) << 31 | od_signature(mutex) << 16;
}

/* Error-checking, so that a signal handler does not wait for the thread that it interrupted. */
void od_gate_close(pthread_mutex_t *gate)
{
    od_shim_mutex_init_kind(gate, PTHREAD_MUTEX_ERRORCHECK_NP);
    OD_GLIBC(mutex_lock)(gate);
}

void od_gate_open(pthread_mutex_t *gate)
{
    OD_GLIBC(mutex_unlock)(gate);
}

int32_t od_gate_post(struct od_mutex *mutex, pthread_mutex_t *gate)
{
    mutex->depth = (uint32_t)(uintptr_t)gate;
    return (int32_t)(mark(mutex) | ((uint32_t)((uintptr_t)gate >> 32) & ADDRESS_TOP));
}

void od_gate_pass(struct od_mutex *mutex)
{
    uint32_t owner = (uint32_t)atomic_load_explicit(&mutex->owner, memory_order_relaxed);
    if ((owner & ~ADDRESS_TOP) != mark(mutex))
        return; /* Its waiter is in another process, or on another mutex. */
    pthread_mutex_t *gate = (void *)((uintptr_t)(owner & ADDRESS_TOP) << 32 | mutex->depth);
    if (OD_GLIBC(mutex_lock)(gate) == 0)
        od_gate_open(gate);
}
