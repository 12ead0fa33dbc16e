/* Getting past threads that do not run, and sleeping with no timer when that is safe. */
#include "core/mutex/watch.h"
#include "tests/unit/support.h"

SUITE(watch);

static struct od_mutex mutex;

static void await_rechecks(uint64_t more)
{
    uint64_t goal = od_counted(OD_RESPONSIBLE_RECHECKS) + more;
    AWAIT(od_counted(OD_RESPONSIBLE_RECHECKS) >= goal);
}

Test(watch, a_free_mutex_is_left_to_the_heir_for_its_grace_and_no_longer)
{
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    struct od_event *frozen = queue_phantom(&mutex);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_mutex_unlock(&mutex);
    advance_clock(OD_GRACE / 2);
    await_rechecks(3);
    cr_assert_eq(od_word_length(word_of(&mutex)), 2, "the live thread is still queued");
    advance_clock(OD_GRACE / 2);
    join(thread);
    cr_assert_eq(od_event_state(frozen), OD_IDLE);
    cr_assert(is_idle(&mutex));
}

Test(watch, eight_frozen_waiters_cost_one_grace_in_all)
{
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    for (int i = 1; i < OD_WATCHERS; i++)
        queue_phantom(&mutex);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_mutex_unlock(&mutex);
    advance_clock(OD_GRACE);
    join(thread);
    cr_assert_not(od_mutex_is_held(&mutex));
}

Test(watch, the_graces_of_heirs_that_never_run_end_within_one_period)
{
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    struct od_event *heir = queue_phantom(&mutex);
    od_mutex_unlock(&mutex);
    struct od_waiter waiter = {.mutex = &mutex};
    uint64_t word = od_word_load(&mutex), began = od_now();
    while (!od_seize(&waiter, &word)) {
        cr_assert_lt(od_now() - began, OD_WATCH_PERIOD);
        advance_clock(OD_GRACE / 2);
        od_expect_heir(heir, od_now()); /* As when the next is appointed. */
    }
    cr_assert_eq(od_now() - began, OD_WATCH_PERIOD);
}

Test(watch, an_heir_that_is_absent_when_woken_has_no_grace)
{
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    od_unpark(queue_phantom(&mutex));
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert(is_idle(&mutex));
}

Test(watch, a_late_heir_is_reported_to_an_owner_that_seldom_unlocks)
{
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    struct od_event *frozen = queue_phantom(&mutex);
    od_mutex_unlock(&mutex);
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    advance_clock(OD_GRACE);
    AWAIT(word_of(&mutex) & OD_OVERDUE);
    od_mutex_unlock(&mutex);
    cr_assert_eq(od_event_state(frozen), OD_IDLE);
    join(thread);
}

Test(watch, a_frozen_spinner_does_not_strand_the_queue)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_word_change(&mutex, 0, OD_ONE_SPINNER);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert(is_idle(&mutex));
}

Test(watch, a_thread_that_queues_stops_counting_on_the_spinners)
{
    od_word_change(&mutex, 0, OD_LOCKED | OD_SPINNERS);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    cr_assert_not(word_of(&mutex) & OD_SPINNERS);
    od_mutex_unlock(&mutex);
    join(thread);
}

Test(watch, only_a_period_within_one_hold_lets_a_waiter_doze)
{
    own(&mutex);
    queue_phantom(&mutex);
    struct od_waiter waiter = {.mutex = &mutex};
    uint64_t word = od_word_load(&mutex);
    for (int releases = 1; releases >= 0; releases--) {
        od_watch_begin(&waiter, word);
        atomic_fetch_add(&mutex.traffic.releases, (uint16_t)releases);
        od_watch_end(&waiter, true);
        cr_assert_eq(od_may_doze(&waiter, &word), releases == 0);
    }
}

Test(watch, a_newcomer_joins_the_dozers_only_if_the_unlock_is_sure_to_see_them)
{
    struct od_waiter waiter = {.mutex = &mutex};
    uint64_t word = OD_LOCKED | OD_FENCED | OD_DOZING | OD_UNSURE;
    cr_assert_not(od_may_doze(&waiter, &word));
    word &= ~OD_UNSURE;
    cr_assert(od_may_doze(&waiter, &word));
}

Test(watch, a_waiter_keeps_its_timer_while_an_unlock_may_miss_it)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    await_rechecks(3);
    cr_assert_not(word_of(&mutex) & OD_DOZING, "no owner is named, so it may be unlocking");
    atomic_store(&mutex.lock_byte, 0); /* The store of an owner that looked before it queued. */
    join(thread);
    cr_assert_eq(od_counted(OD_UNPARKS), 0);
    cr_assert(is_idle(&mutex));
}

enum {
    CROWD = 4 * OD_QUEUE_LIMIT
};

static pthread_t threads[CROWD];

static void start_crowd(void)
{
    for (int i = 0; i < CROWD; i++)
        threads[i] = start(pass_through, &mutex);
    AWAIT(od_counted(OD_CONTENDED_ACQUIRES) == CROWD);
}

static void await_stillness(void)
{
    for (uint64_t parks = 0; parks != od_counted(OD_PARKS);) {
        parks = od_counted(OD_PARKS);
        od_futex_sleep(od_futex_wait, 10 * OD_WATCH_PERIOD);
    }
}

static void join_crowd(void)
{
    for (int i = 0; i < CROWD; i++)
        join(threads[i]);
}

Test(watch, behind_a_long_hold_the_queue_is_bounded_and_all_timers_stop)
{
    own(&mutex);
    start_crowd();
    AWAIT(word_of(&mutex) & OD_DOZING);
    await_stillness();
    cr_assert_eq(od_word_length(word_of(&mutex)), OD_QUEUE_LIMIT);
    cr_assert(word_of(&mutex) & OD_OVERFLOW);
    disown(&mutex);
    join_crowd();
}

Test(watch, the_overflow_is_served_though_the_whole_queue_is_frozen)
{
    own(&mutex);
    for (int i = 0; i < OD_QUEUE_LIMIT; i++)
        queue_phantom(&mutex);
    start_crowd();
    await_stillness();
    disown(&mutex);
    join_crowd();
    cr_assert_not(od_mutex_is_held(&mutex));
}

Test(watch, the_overflow_is_served_though_the_guard_is_never_dropped)
{
    own(&mutex);
    start_crowd();
    await_stillness();
    cr_assert(od_guard_try(&mutex));
    disown(&mutex);
    join_crowd();
}
