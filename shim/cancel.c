/*
 * Before 2.41, glibc makes a blocked thread asynchronously cancellable, signal handlers that
 * interrupt it included. Since then the type stays deferred. A wait here does as the running glibc.
 */
#include "shim/cancel.h"

#include <errno.h>
#include <gnu/libc-version.h>

#include "core/thread/park.h"
#include "shim/glibc.h"
#include "shim/thread.h"

/* How a thread that sleeps with deferred cancellation and its canceller find each other. */
struct sleeper {
    struct od_event *_Atomic event; /* That of its wait, if it is in one. */
    _Atomic uint64_t recheck_ns;    /* Zero until somebody sets out to cancel it. */
};

static __thread struct sleeper own_sleeper __attribute__((tls_model("initial-exec")));

static _Atomic uint32_t cancels_begun;
static _Atomic uint32_t cancels_finished;

static bool glibc_defers(void)
{
    enum {
        FIRST_MINOR_TO_DEFER = 41
    };
    static _Atomic int known_minor;
    int minor = atomic_load_explicit(&known_minor, memory_order_relaxed);
    if (od_unlikely(!minor)) {
        for (const char *c = gnu_get_libc_version() + sizeof "2." - 1; *c >= '0' && *c <= '9'; c++)
            minor = minor * 10 + *c - '0';
        atomic_store_explicit(&known_minor, minor, memory_order_relaxed);
    }
    return minor >= FIRST_MINOR_TO_DEFER;
}

static int cancel_in_glibc(pthread_t thread)
{
    /* The caller may be cancelled asynchronously itself. That leaves waits slower, never wrong. */
    atomic_fetch_add(&cancels_begun, 1);
    atomic_thread_fence(memory_order_seq_cst);
    int result = OD_GLIBC(cancel)(thread);
    atomic_fetch_add(&cancels_finished, 1);
    return result;
}

/*
 * Once it is cancelled, a thread may exit and take its memory with it. So it is warned, and its
 * immortal event is read, beforehand. A wait that begins later than that sees the warning.
 */
static struct od_event *warn(pthread_t thread)
{
    clockid_t unused;
    if (OD_GLIBC(getcpuclockid)(thread, &unused) != 0)
        return NULL; /* It has exited. */
    /* Static thread-local storage lies at one distance from every thread's descriptor. */
    struct sleeper *sleeper = (void *)((uintptr_t)&own_sleeper - OD_GLIBC(self)() + thread);
    atomic_store(&sleeper->recheck_ns, OD_MILLISECOND);
    return atomic_load(&sleeper->event);
}

int od_shim_cancel(pthread_t thread)
{
    if (!glibc_defers())
        return cancel_in_glibc(thread);
    int type; /* The caller must not be cancelled itself while it owes the wakeup. */
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    struct od_event *event = warn(thread);
    int result = cancel_in_glibc(thread);
    if (event) {
        od_shim_enter();
        od_unpark(event);
    }
    pthread_setcanceltype(type, NULL);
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
    OD_GLIBC(sem_init)(&empty, 0, 0);
    OD_GLIBC(sem_timedwait)(&empty, &(struct timespec){0});
    OD_GLIBC(sem_destroy)(&empty);
    errno = saved_errno;
}

/* Cancellation is asynchronous around the system call alone, where no list is half changed. */
static bool sleep_asynchronously(void *address, uint32_t expected, const struct od_timeout *timeout)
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

static uint64_t time_until(const struct od_timeout *timeout)
{
    if (!timeout)
        return OD_NEVER;
    uint64_t ns = (uint64_t)timeout->time.tv_sec * OD_SECOND + (uint64_t)timeout->time.tv_nsec;
    clockid_t clock = timeout->base == OD_AT_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    return timeout->base == OD_RELATIVE ? ns : od_elapsed(od_clock_read(clock), ns);
}

/*
 * A thread that has been warned may get no wakeup, so it looks for itself. The intervals double,
 * because the cancellation may be disabled, or may be the one whose clean-up it is running.
 */
static bool sleep_deferring(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    uint64_t recheck_ns = atomic_load(&own_sleeper.recheck_ns);
    pthread_testcancel();
    bool timed_out = false;
    if (od_likely(!recheck_ns) || time_until(timeout) <= recheck_ns)
        timed_out = od_futex_wait(address, expected, timeout);
    else if (od_futex_wait(address, expected,
                           &(struct od_timeout){OD_RELATIVE, od_timespec(recheck_ns)}))
        atomic_compare_exchange_strong(&own_sleeper.recheck_ns, &recheck_ns, 2 * recheck_ns);
    pthread_testcancel();
    return timed_out;
}

/* A signal handler's wait hides the one that it interrupted, which must then look again. */
static void return_to_outer_wait(void *event)
{
    if (od_likely(!event)) {
        atomic_store_explicit(&own_sleeper.event, NULL, memory_order_relaxed);
        return;
    }
    atomic_store(&own_sleeper.event, event);
    od_unpark(event);
}

static void park_deferring(struct od_wait *wait)
{
    struct _pthread_cleanup_buffer cleanup;
    /* Pairs with warn: either the canceller finds the event, or the sleep finds the warning. */
    struct od_event *outer = atomic_exchange(&own_sleeper.event, wait->event);
    _pthread_cleanup_push(&cleanup, return_to_outer_wait, outer);
    od_wait_park(wait, sleep_deferring);
    _pthread_cleanup_pop(&cleanup, 1);
}

void od_await(struct od_wait *wait, int callers_type, void (*cancelled)(void *), void *argument)
{
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, cancelled, argument);
    if (!od_wait_spin(wait)) {
        if (callers_type == PTHREAD_CANCEL_DEFERRED && glibc_defers())
            park_deferring(wait);
        else
            od_wait_park(wait, sleep_asynchronously);
    }
    _pthread_cleanup_pop(&cleanup, 0);
}
