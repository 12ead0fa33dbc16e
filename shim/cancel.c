#include "shim/cancel.h"

#include <errno.h>
#include <semaphore.h>

#include "shim/glibc.h"

static _Atomic uint32_t cancels_begun;
static _Atomic uint32_t cancels_finished;

int od_shim_cancel(pthread_t thread)
{
    /* The caller may be cancelled asynchronously itself. That leaves waits slower, never wrong. */
    atomic_fetch_add(&cancels_begun, 1);
    atomic_thread_fence(memory_order_seq_cst);
    int result = OD_GLIBC(cancel)(thread);
    atomic_fetch_add(&cancels_finished, 1);
    return result;
}

/*
 * A canceller that saw this thread asynchronous has sent it a signal, which would strike at some
 * later cancellation point even with cancellation disabled. Only glibc's own cancellation points
 * wait for such a signal, so pass through one that ends at once and needs no call but futex.
 */
static void await_signal_in_flight(void)
{
    int saved_errno = errno;
    sem_t empty;
    sem_init(&empty, 0, 0);
    sem_timedwait(&empty, &(struct timespec){0});
    sem_destroy(&empty);
    errno = saved_errno;
}

/* Cancellation is asynchronous around the system call alone, where no list is half changed. */
static bool sleep_cancellably(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    uint32_t finished_before = atomic_load(&cancels_finished);
    int type;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
    bool timed_out = od_futex_wait(address, expected, timeout);
    pthread_setcanceltype(type, NULL);
    /* Pairs with od_shim_cancel's fence, through glibc's relaxed CAS on the thread's state. */
    atomic_thread_fence(memory_order_seq_cst);
    if (atomic_load(&cancels_begun) != finished_before)
        await_signal_in_flight();
    return timed_out;
}

void od_await(struct od_wait *wait, void (*cancelled)(void *), void *argument)
{
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, cancelled, argument);
    if (!od_wait_spin(wait))
        od_wait_park(wait, sleep_cancellably);
    _pthread_cleanup_pop(&cleanup, 0);
}
