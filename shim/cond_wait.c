/* A condvar wait, for each pairing of the core's and glibc's condvars and mutexes. */
#include <errno.h>

#include "shim/cancel.h"
#include "shim/checker.h"
#include "shim/cond.h"
#include "shim/foreign.h"
#include "shim/mutex.h"
#include "shim/thread.h"

struct call {
    pthread_cond_t *cond;
    pthread_mutex_t *mutex;
    clockid_t clock;
    const struct timespec *time;
    void *caller;
    struct od_registers registers; /* As the call will leave them. */

    enum {
        RELEASES,
        KEEPS_A_LEVEL,
        FOREIGN
    } hold;              /* What becomes of the mutex. */
    bool counts_as_user; /* Of a foreign mutex. */
    int cancel_type;     /* As the program had it. */
    const struct od_observer *observer;
    struct od_watch watch;
    struct od_wait wait;
    pthread_mutex_t gate;
};

static int forward_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                        const struct timespec *time)
{
    if (!time)
        return OD_GLIBC(cond_wait)(cond, mutex);
    if (clock == OD_DEFAULT_CLOCK)
        return OD_GLIBC(cond_timedwait)(cond, mutex, time);
    return OD_GLIBC(cond_clockwait)(cond, mutex, clock, time);
}

/* glibc retakes the mutex inside this wait, so that time cannot be told apart. */
static int wait_in_glibc(struct call *call, pthread_mutex_t *mutex)
{
    od_count_forwarded();
    if (!call->observer)
        return forward_wait(call->cond, mutex, call->clock, call->time);
    struct od_subject subject = {.address = call->cond, .kind = OD_OBJECT_CONDVAR};
    subject.traits = OD_TRAIT(GLIBC) | (od_replaces(OD_FAMILY_COND) ? OD_TRAIT(SHARED) : 0);
    call->observer->blocked(&call->watch, &subject);
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, od_abandon_watch, &call->watch);
    int error = forward_wait(call->cond, mutex, call->clock, call->time);
    _pthread_cleanup_pop(&cleanup, 0);
    call->observer->unblocked(&call->watch, error == ETIMEDOUT ? OD_WAIT_TIMED_OUT : OD_WAIT_WON);
    return error;
}

/* Both objects are glibc's, which releases the mutex at a moment that cannot be seen. */
static int wait_all_in_glibc(struct call *call)
{
    if (!od_is_collecting())
        return wait_in_glibc(call, call->mutex);
    struct od_subject subject = od_foreign_mutex_subject(call->mutex);
    struct od_release release;
    if (od_note_releasing(&release, subject))
        od_note_released(&release, call->caller);
    call->watch.site = od_note_approach(subject.tag, call->caller, call->registers);
    int error = wait_in_glibc(call, call->mutex);
    if (error == 0 || error == ETIMEDOUT || error == EOWNERDEAD)
        od_note_acquisition(call->watch.site, subject);
    return error;
}

/* So that destroy gives EBUSY while a waiter has released the mutex. The caller holds it. */
static void count_waiter(struct od_mutex *mutex, int change)
{
    uint32_t waiters = atomic_load_explicit(&mutex->cond_waiters, memory_order_relaxed);
    atomic_store_explicit(&mutex->cond_waiters, waiters + (uint32_t)change, memory_order_relaxed);
}

static void leave_gate(void *argument)
{
    struct call *call = argument;
    od_gate_open(&call->gate);
    od_shim_timedlock_unchecked(call->mutex, OD_DEFAULT_CLOCK, NULL, call->caller);
    count_waiter(od_as_mutex(call->mutex), -1);
}

static int wait_through_gate(struct call *call)
{
    struct od_mutex *mutex = od_as_mutex(call->mutex);
    od_gate_close(&call->gate);
    count_waiter(mutex, 1);
    if (call->hold == KEEPS_A_LEVEL)
        mutex->depth--;
    else
        od_disown(mutex, od_gate_post(mutex, &call->gate), call->caller);
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, leave_gate, call);
    int result = wait_in_glibc(call, &call->gate);
    _pthread_cleanup_pop(&cleanup, 1);
    return result;
}

/* glibc counts a mutex's users where the core counts its condvar waiters. */
static int release_foreign(struct call *call)
{
    struct od_mutex *mutex = od_as_mutex(call->mutex);
    call->counts_as_user = od_owner(mutex) == od_self.tid;
    if (call->counts_as_user)
        count_waiter(mutex, 1);
    int error = od_foreign_unlock(call->mutex, call->caller);
    if (error && call->counts_as_user)
        count_waiter(mutex, -1);
    return error;
}

static int retake_foreign(struct call *call)
{
    int error = od_foreign_lock(call->mutex, OD_DEFAULT_CLOCK, NULL, call->caller);
    if (call->counts_as_user && (!error || error == EOWNERDEAD))
        count_waiter(od_as_mutex(call->mutex), -1);
    return error;
}

static int begin(struct call *call)
{
    struct od_wait *wait = &call->wait;
    struct od_mutex *mutex = wait->mutex;
    const struct od_observer *observer = call->observer;
    if (observer) {
        observer->waiting(&call->watch, wait);
        wait->note = call->watch.note;
    }
    if (call->hold != RELEASES) {
        od_wait_begin(wait);
        return call->hold == FOREIGN ? release_foreign(call) : 0;
    }
    struct od_release release;
    bool noted = od_note_releasing(&release, od_mutex_subject(mutex));
    count_waiter(mutex, 1);
    od_set_owner(mutex, 0);
    od_wait_begin(wait);
    if (noted)
        od_note_released(&release, call->caller);
    call->watch.site = od_note_approach(od_tag_at(&mutex->tag), call->caller, call->registers);
    return 0;
}

static void report_waking(struct call *call)
{
    if (call->observer)
        call->observer->woke(&call->watch);
}

static void report_end(struct call *call, bool timed_out)
{
    if (call->observer)
        call->observer->waited(&call->watch, call->wait.contended,
                               timed_out ? OD_WAIT_TIMED_OUT : OD_WAIT_WON);
}

static int finish(struct call *call, bool timed_out)
{
    report_end(call, timed_out);
    if (call->hold == RELEASES) {
        count_waiter(call->wait.mutex, -1);
        od_own(call->wait.mutex, call->watch.site);
    }
    return call->hold == FOREIGN ? retake_foreign(call) : 0;
}

static void cancelled(void *argument)
{
    struct call *call = argument;
    report_waking(call);
    od_wait_cancel(&call->wait);
    finish(call, false);
}

static struct od_deadline deadline_of(const struct call *call)
{
    bool names_clock = call->clock != OD_DEFAULT_CLOCK;
    clockid_t clock = names_clock ? call->clock : od_as_cond(call->cond)->clock;
    return od_deadline_at(clock, call->time);
}

static int wait_on_core(struct call *call)
{
    struct od_deadline deadline = call->time ? deadline_of(call) : (struct od_deadline){0};
    call->wait = (struct od_wait){.cond = od_as_cond(call->cond),
                                  .mutex = call->hold == RELEASES ? od_as_mutex(call->mutex) : NULL,
                                  .deadline = call->time ? &deadline : NULL};
    /* A wait that is signalled before it parks is a cancellation point all the same. */
    pthread_testcancel();
    int error = begin(call);
    if (error) {
        report_waking(call);
        od_wait_cancel(&call->wait);
        report_end(call, false);
        return error;
    }
    if (call->observer)
        call->observer->resting(&call->watch);
    od_await(&call->wait, call->cancel_type, cancelled, call);
    report_waking(call);
    int result = od_wait_end(&call->wait) ? 0 : ETIMEDOUT;
    error = finish(call, result == ETIMEDOUT);
    return error ? error : result;
}

static __attribute__((noinline)) int wait_any(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                              clockid_t clock, const struct timespec *time,
                                              void *caller)
{
    if (time && !od_time_is_valid(time))
        return EINVAL;
    od_shim_enter();
    struct call call = {.cond = cond,
                        .mutex = mutex,
                        .clock = clock,
                        .time = time,
                        .caller = caller,
                        .registers = OD_OUTER_REGISTERS,
                        .observer = od_observer(),
                        .watch = {.caller = caller, .timed = time}};
    if (!od_mutex_is_core(mutex)) {
        call.hold = FOREIGN;
    } else if (!od_kind_is_plain(od_kind(mutex))) {
        if (od_owner(od_as_mutex(mutex)) != od_self.tid)
            return EPERM;
        call.hold = od_as_mutex(mutex)->depth > 1 ? KEEPS_A_LEVEL : RELEASES;
    }
    if (!od_cond_is_core(cond) && call.hold == FOREIGN)
        return wait_all_in_glibc(&call);
    /* An asynchronous cancellation must find the wait at a point from which it can be undone. */
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &call.cancel_type);
    int result = od_cond_is_core(cond) ? wait_on_core(&call) : wait_through_gate(&call);
    if (call.cancel_type != PTHREAD_CANCEL_DEFERRED)
        pthread_setcanceltype(call.cancel_type, NULL);
    return result;
}

int od_shim_cond_wait_unchecked(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                const struct timespec *time, void *caller)
{
    if (od_unlikely(!od_cond_is_core(cond)) && !od_mutex_is_core(mutex) && !od_interest())
        return forward_wait(cond, mutex, clock, time);
    return wait_any(cond, mutex, clock, time, caller);
}

int od_shim_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *time, void *caller)
{
    return od_unlikely(od_checker) ? od_checker->cond_wait(cond, mutex, clock, time, caller)
                                   : od_shim_cond_wait_unchecked(cond, mutex, clock, time, caller);
}
