#include "shim/cancel.h"

#include <pthread.h>

/* Cancellation is asynchronous around the system call alone, where no list is half changed. */
static bool sleep_cancellably(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    int type;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
    bool timed_out = od_futex_wait(address, expected, timeout);
    pthread_setcanceltype(type, NULL);
    return timed_out;
}

/* Built without -fexceptions, the handler rests on setjmp, and the library needs no libgcc_s. */
static void park(struct od_wait *wait, void (*cancelled)(void *), void *argument)
{
    pthread_cleanup_push(cancelled, argument);
    od_wait_park(wait, sleep_cancellably);
    pthread_cleanup_pop(0);
}

void od_await(struct od_wait *wait, void (*cancelled)(void *), void *argument)
{
    if (!od_wait_spin(wait))
        park(wait, cancelled, argument);
}
