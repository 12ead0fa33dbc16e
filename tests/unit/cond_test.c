#include "core/cond/cond.h"
#include "tests/unit/support.h"

SUITE(cond);

static struct od_mutex mutex;
static struct od_cond cond;
static char order[8];
static int woken;

static void lock(void)
{
    od_mutex_lock(&mutex, NULL);
    atomic_store(&mutex.owner, od_self.tid);
}

static void unlock(void)
{
    atomic_store(&mutex.owner, 0);
    od_mutex_unlock(&mutex);
}

static struct od_wait begin(const struct od_deadline *deadline)
{
    struct od_wait wait = {.cond = &cond, .mutex = &mutex, .deadline = deadline};
    od_mutex_lock(&mutex, NULL);
    od_wait_begin(&wait);
    return wait;
}

static struct od_event *_Atomic newest;

static void *waiter(void *name)
{
    struct od_wait wait = begin(NULL);
    atomic_store(&newest, wait.event);
    od_wait_park(&wait, od_futex_wait);
    if (od_wait_end(&wait))
        order[woken++] = (char)('0' + (intptr_t)name);
    od_mutex_unlock(&mutex);
    return NULL;
}

static pthread_t threads[4];

static void park_waiters(int count)
{
    for (int i = 0; i < count; i++) {
        atomic_store(&newest, NULL);
        threads[i] = start(waiter, (void *)(intptr_t)(i + 1));
        AWAIT(atomic_load(&newest) && od_is_parked(atomic_load(&newest)));
    }
}

static void join_waiters(int count)
{
    for (int i = 0; i < count; i++)
        join(threads[i]);
    cr_assert(od_wait_set_is_empty(&cond) && is_idle(&mutex));
}

Test(cond, a_signal_with_no_waiter_is_forgotten)
{
    cr_assert_not(od_cond_notify(&cond, false, NULL));
    struct od_deadline deadline = after(2 * OD_MILLISECOND);
    struct od_wait wait = begin(&deadline);
    cr_assert_not(od_mutex_is_held(&mutex));
    od_wait_park(&wait, od_futex_wait);
    cr_assert_not(od_wait_end(&wait));
    cr_assert(od_mutex_is_held(&mutex) && od_wait_set_is_empty(&cond));
    cr_assert_eq(od_counted(OD_TIMEOUTS), 1);
}

Test(cond, each_signal_wakes_the_oldest_waiter_alone)
{
    park_waiters(3);
    for (int i = 0; i < 3; i++) {
        cr_assert(od_cond_notify(&cond, false, NULL));
        join(threads[i]);
        cr_assert_eq(woken, i + 1);
    }
    cr_assert_str_eq(order, "123");
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 0, "nobody held the mutex");
}

/* Stands in for a parked waiter: it runs the action at the moment when the thread would sleep. */
static void (*while_parked)(void);

static bool act_instead_of_sleeping(void *address, uint32_t expected,
                                    const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    (void)timeout;
    while_parked();
    return false;
}

static void signal_holding_mutex(void)
{
    lock();
    od_cond_notify(&cond, false, NULL);
    cr_assert(word_of(&mutex) & OD_CXQ);
    cr_assert_eq(od_counted(OD_UNPARKS), 0, "it would only block on the mutex");
    unlock();
    cr_assert_eq(od_counted(OD_UNPARKS), 1);
}

Test(cond, a_signal_under_the_mutex_morphs_the_waiter)
{
    struct od_wait wait = begin(NULL);
    while_parked = signal_holding_mutex;
    od_wait_park(&wait, act_instead_of_sleeping);
    cr_assert(od_wait_end(&wait));
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 1);
    cr_assert_eq(word_of(&mutex) & ~OD_FENCED, OD_LOCKED);
}

Test(cond, a_broadcast_under_the_mutex_wakes_no_herd)
{
    park_waiters(4);
    lock();
    od_cond_notify(&cond, true, NULL);
    cr_assert(od_wait_set_is_empty(&cond));
    cr_assert_eq(od_counted(OD_UNPARKS), 0);
    unlock();
    join_waiters(4);
    cr_assert_eq(woken, 4);
    cr_assert_geq(od_counted(OD_MORPHED_WAITERS), 3); /* One may be in its tick. */
}

Test(cond, a_broadcast_without_the_mutex_wakes_a_leader_for_the_rest)
{
    park_waiters(4);
    od_cond_notify(&cond, true, NULL);
    join_waiters(4);
    cr_assert_eq(woken, 4);
    cr_assert_geq(od_counted(OD_MORPHED_WAITERS), 2);
    cr_assert_eq(od_counted(OD_BROADCASTS), 1);
}

Test(cond, a_signal_that_beats_the_timeout_is_not_lost)
{
    struct od_deadline past = {CLOCK_MONOTONIC, 0};
    struct od_wait wait = begin(&past);
    od_wait_park(&wait, od_futex_wait);
    od_cond_notify(&cond, false, NULL);
    cr_assert(od_wait_end(&wait));
}

Test(cond, a_signal_passes_over_a_waiter_that_is_leaving)
{
    struct od_wait leaver = begin(NULL);
    struct od_wait stayer = begin(NULL);
    od_event_set(leaver.event, OD_LEAVING);
    od_cond_notify(&cond, false, NULL);
    cr_assert_eq(od_event_state(stayer.event), OD_NOTIFIED);
    cr_assert_not(od_wait_set_is_empty(&cond), "the leaver keeps the condvar alive");
}

Test(cond, a_cancelled_waiter_passes_its_signal_on)
{
    struct od_wait cancelled = begin(NULL);
    park_waiters(1);
    od_cond_notify(&cond, false, NULL);
    od_wait_cancel(&cancelled);
    cr_assert(od_mutex_is_held(&mutex));
    od_mutex_unlock(&mutex);
    join_waiters(1);
    cr_assert_str_eq(order, "1");
}

static _Atomic bool drained;

static void *drain(void *unused)
{
    od_wait_set_drain(&cond);
    atomic_store(&drained, true);
    return unused;
}

Test(cond, destruction_waits_for_the_last_waiter)
{
    struct od_wait wait = begin(NULL);
    pthread_t thread = start(drain, NULL);
    for (int i = 0; i < 50; i++)
        nap();
    cr_assert_not(atomic_load(&drained));
    od_wait_cancel(&wait);
    join(thread);
}

Test(cond, a_forked_child_forgets_the_waiters_and_their_lock)
{
    begin(NULL);
    atomic_fetch_or(&cond.word, OD_SET_LOCKED | OD_SET_LISTED);
    atomic_store(&od_process.stamp, 0); /* As the kernel does. */
    od_thread_refresh();
    cr_assert_not(od_cond_notify(&cond, true, NULL));
    cr_assert(od_wait_set_is_empty(&cond));
}

static int ticks;

static bool tick_until_dormant(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    if (timeout) {
        cr_assert_lt(++ticks, 10, "an idle waiter should stop waking");
        return true;
    }
    lock();
    od_cond_notify(&cond, false, NULL);
    unlock();
    return false;
}

Test(cond, an_idle_waiter_drops_its_timer_and_is_then_woken_instead_of_morphed)
{
    struct od_wait wait = begin(NULL);
    od_wait_park(&wait, tick_until_dormant);
    cr_assert(od_wait_end(&wait));
    cr_assert_gt(ticks, 0);
    cr_assert_eq(od_counted(OD_MORPHED_WAITERS), 0);
    cr_assert_eq(od_counted(OD_UNPARKS), 1);
}

static void unlock_as_a_stranger(void *note, bool morphed)
{
    (void)note;
    cr_assert(morphed);
    unlock();
}

static void signal_while_a_stranger_unlocks(void)
{
    lock();
    od_cond_notify(&cond, false, unlock_as_a_stranger);
    cr_assert_eq(od_counted(OD_UNPARKS), 1, "no unlock is to come");
}

Test(cond, a_waiter_morphed_onto_a_free_mutex_is_woken)
{
    struct od_wait wait = {.cond = &cond, .mutex = &mutex, .note = &cond};
    od_mutex_lock(&mutex, NULL);
    od_wait_begin(&wait);
    while_parked = signal_while_a_stranger_unlocks;
    od_wait_park(&wait, act_instead_of_sleeping);
    cr_assert(od_wait_end(&wait) && od_mutex_is_held(&mutex));
}
