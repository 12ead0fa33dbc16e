/*
 * The spin only reads. glibc takes the token, so its format, errors and cancellation all stand, and
 * to a poster a thread that spins is one that has yet to make its call.
 */
#include "shim/sem.h"

#include "core/policy/spin_plain.h"
#include "shim/cancel.h"
#include "shim/family.h"
#include "shim/glibc.h"
#include "shim/notes.h"

/* Since glibc 2.21 the first word has the value in its low half, and the sleepers in its high. */
static uint64_t peek(sem_t *sem)
{
    return (uint64_t)__atomic_load_n(&sem->__align, __ATOMIC_RELAXED);
}

static bool has_token(uint64_t word)
{
    return (uint32_t)word;
}

static int wait_in_glibc(sem_t *sem, clockid_t clock, const struct timespec *time)
{
    if (!time)
        return OD_GLIBC(sem_wait)(sem);
    if (clock == OD_DEFAULT_CLOCK)
        return OD_GLIBC(sem_timedwait)(sem, time);
    return OD_GLIBC(sem_clockwait)(sem, clock, time);
}

/* Not behind a sleeper: the post would wake that one all the same, and for nothing. */
static void spin_for_post(sem_t *sem, const struct od_deadline *deadline)
{
    uint64_t word = peek(sem);
    if (word)
        return;
    struct od_plain_spin spin = od_plain_spin_begin(sem, deadline);
    while (!word && od_plain_spin_pause(&spin))
        word = peek(sem);
    od_plain_spin_end(&spin, has_token(word));
}

static __attribute__((noinline)) int wait_for_post(sem_t *sem, clockid_t clock,
                                                   const struct timespec *time)
{
    od_shim_enter();
    od_count(OD_SEM_WAITS);
    struct od_deadline deadline;
    if (time)
        deadline = od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    if (od_replaces(OD_FAMILY_SEM))
        spin_for_post(sem, time ? &deadline : NULL);
    return wait_in_glibc(sem, clock, time);
}

static struct od_subject subject_of(sem_t *sem)
{
    return (struct od_subject){.address = sem,
                               .kind = OD_OBJECT_SEMAPHORE,
                               .traits = od_replaces(OD_FAMILY_SEM) ? 0 : OD_TRAIT(GLIBC)};
}

static bool must_wait(sem_t *sem, const struct timespec *time)
{
    return !has_token(peek(sem)) && (!time || od_time_is_valid(time));
}

/* A wait that a signal has cut short was a wait all the same. */
static int wait_observed(sem_t *sem, clockid_t clock, const struct timespec *time, void *caller)
{
    struct od_subject subject = subject_of(sem);
    struct od_watch watch = {.caller = caller, .timed = time};
    od_the_observer()->blocked(&watch, &subject);
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, od_abandon_watch, &watch);
    int result = wait_for_post(sem, clock, time);
    _pthread_cleanup_pop(&cleanup, 0);
    od_the_observer()->unblocked(&watch, od_wait_end_of(result && errno != EINTR ? errno : 0));
    return result;
}

/* It may be in use as a lock, and its post a tail call. */
static void note_token(sem_t *sem, void *caller, struct od_registers registers)
{
    if (!od_holds)
        od_the_observer()->enrol();
    if (!od_holds || od_spans_pages(registers.sp))
        return;
    struct od_site *site = &od_holds->token;
    site->caller = (uintptr_t)caller;
    site->registers = registers;
    __builtin_memcpy(site->words, (const void *)registers.sp, sizeof site->words);
    atomic_store_explicit(&site->object, sem, memory_order_release);
}

static __attribute__((noinline)) int wait_watched(sem_t *sem, clockid_t clock,
                                                  const struct timespec *time, void *caller)
{
    od_shim_enter();
    int result = must_wait(sem, time) ? wait_observed(sem, clock, time, caller)
                                      : wait_in_glibc(sem, clock, time);
    if (result == 0 && od_is_collecting())
        note_token(sem, caller, OD_OUTER_REGISTERS);
    return result;
}

int od_shim_sem_wait(sem_t *sem, clockid_t clock, const struct timespec *time, void *caller)
{
    if (od_unlikely(od_observer()))
        return wait_watched(sem, clock, time, caller);
    return od_unlikely(must_wait(sem, time)) ? wait_for_post(sem, clock, time)
                                             : wait_in_glibc(sem, clock, time);
}

int od_sem_post_watched(sem_t *sem, void *caller)
{
    od_shim_enter();
    struct od_subject subject = subject_of(sem);
    int result = OD_GLIBC(sem_post)(sem);
    struct od_site *site = od_holds && od_holds->token.object == sem ? &od_holds->token : NULL;
    if (site)
        atomic_store_explicit(&site->object, NULL, memory_order_relaxed);
    if (od_is_collecting())
        od_the_observer()->posted(&subject, site, caller);
    return result;
}
