/* Leaving a mutex's queue, from each place that a waiter can be. */
#include "tests/unit/support.h"

SUITE(timeout);

static struct od_mutex mutex;

/* A test moves the deadline into the past once the waiter is where it should be. */
static _Atomic uint64_t clock_jump;

static int jumping_clock(clockid_t clock, struct timespec *time)
{
    clock_gettime(clock, time);
    time->tv_sec += (time_t)atomic_load(&clock_jump);
    return 0;
}

static void *try_for_an_hour(void *unused)
{
    (void)unused;
    struct od_deadline deadline = after(3600 * OD_SECOND);
    return od_mutex_lock(&mutex, &deadline) ? &mutex : NULL;
}

static pthread_t start_timed(struct od_event **event)
{
    od_clock_use(jumping_clock);
    pthread_t thread = start_blocked(&mutex, try_for_an_hour, NULL);
    *event = od_event_at(od_word_cxq(word_of(&mutex)));
    return thread;
}

static void expire(pthread_t thread, struct od_event *event)
{
    atomic_store(&clock_jump, 7200);
    od_unpark(event);
    cr_assert_null(join(thread));
    cr_assert_eq(od_counted(OD_TIMEOUTS), 1);
}

/* Appoints an heir, as an unlock would, without ever letting go of the mutex. */
static void appoint_while_held(void)
{
    cr_assert(od_guard_try(&mutex));
    od_word_change(&mutex, OD_FENCED, 0);
    od_guard_drop(&mutex, OD_KEEP);
}

Test(timeout, a_past_deadline_neither_queues_nor_refuses_a_free_mutex)
{
    struct od_deadline past = {CLOCK_REALTIME, 0};
    cr_assert(od_mutex_lock_slow(&mutex, &past));
    cr_assert_not(od_mutex_lock_slow(&mutex, &past));
    cr_assert_eq(word_of(&mutex), OD_LOCKED);
    cr_assert_eq(od_slab_events(), 0);
}

Test(timeout, from_the_middle_of_the_cxq)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t older = start_blocked(&mutex, pass_through, &mutex);
    struct od_event *event;
    pthread_t timed = start_timed(&event);
    pthread_t newer = start_blocked(&mutex, pass_through, &mutex);
    expire(timed, event);
    cr_assert_eq(od_counted(OD_EVENTS_IN_USE), 2);
    od_mutex_unlock(&mutex);
    join(older);
    join(newer);
    cr_assert(is_idle(&mutex));
}

Test(timeout, from_the_entry_list)
{
    od_mutex_lock(&mutex, NULL);
    queue_phantom(&mutex);
    struct od_event *event;
    pthread_t timed = start_timed(&event);
    appoint_while_held();
    cr_assert(word_of(&mutex) & OD_ENTRIES);
    expire(timed, event);
    cr_assert_not(word_of(&mutex) & (OD_ENTRIES | OD_CXQ));
}

Test(timeout, an_heir_that_leaves_makes_way_for_the_next)
{
    od_mutex_lock(&mutex, NULL);
    struct od_event *event;
    pthread_t timed = start_timed(&event);
    struct od_event *next = queue_phantom(&mutex);
    appoint_while_held();
    AWAIT(word_of(&mutex) & OD_ASLEEP);
    expire(timed, event);
    od_mutex_unlock(&mutex);
    cr_assert_eq(od_event_state(next), od_heir_of(&mutex));
    cr_assert(od_word_has_awake_heir(word_of(&mutex)));
}

Test(timeout, with_the_guard_busy_an_heir_resigns)
{
    od_mutex_lock(&mutex, NULL);
    struct od_event *event;
    pthread_t timed = start_timed(&event);
    appoint_while_held();
    AWAIT(word_of(&mutex) & OD_ASLEEP);
    cr_assert(od_guard_try(&mutex));
    expire(timed, event);
    cr_assert_eq(od_event_state(event), od_resigned_from(&mutex));
    od_guard_drop(&mutex, OD_KEEP);
    cr_assert_not(word_of(&mutex) & OD_HEIR, "the guard's holder accepts the resignation");
    od_mutex_unlock(&mutex);
    cr_assert(is_idle(&mutex));
    cr_assert_eq(od_event_take(), event);
}

Test(timeout, with_the_guard_busy_the_event_is_abandoned_and_then_swept)
{
    od_mutex_lock(&mutex, NULL);
    struct od_event *event;
    pthread_t timed = start_timed(&event);
    cr_assert(od_guard_try(&mutex));
    expire(timed, event);
    cr_assert_eq(od_event_state(event), OD_ABANDONED);
    od_guard_drop(&mutex, OD_KEEP);
    od_mutex_unlock(&mutex);
    cr_assert(is_idle(&mutex));
    cr_assert_eq(od_event_take(), event);
}
