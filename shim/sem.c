/*
 * The spin only reads. glibc takes the token, so its format, errors and cancellation all stand, and
 * to a poster a thread that spins is one that has yet to make its call.
 */
#include "shim/sem.h"

#include "core/policy/spin_plain.h"
#include "shim/family.h"
#include "shim/glibc.h"
#include "shim/thread.h"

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
                                                   const struct timespec *time, void *caller)
{
    (void)caller;
    od_shim_enter();
    od_count(OD_SEM_WAITS);
    struct od_deadline deadline;
    if (time)
        deadline = od_deadline_at(clock == OD_DEFAULT_CLOCK ? CLOCK_REALTIME : clock, time);
    if (od_replaces(OD_FAMILY_SEM))
        spin_for_post(sem, time ? &deadline : NULL);
    return wait_in_glibc(sem, clock, time);
}

int od_shim_sem_wait(sem_t *sem, clockid_t clock, const struct timespec *time, void *caller)
{
    return od_likely(has_token(peek(sem))) || (time && !od_time_is_valid(time))
               ? wait_in_glibc(sem, clock, time)
               : wait_for_post(sem, clock, time, caller);
}
