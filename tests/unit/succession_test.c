/* Who is woken at an unlock, and when. Phantom waiters make every step certain. */
#include "core/mutex/saturation.h"
#include "core/mutex/waiter.h"
#include "tests/unit/support.h"

SUITE(succession);

static struct od_mutex mutex;

static bool is_heir(struct od_event *event)
{
    return od_event_state(event) == od_heir_of(&mutex) && od_heir(&mutex) == event;
}

static bool take_permit(struct od_event *event)
{
    return !od_park(event, 1, NULL, od_futex_wait);
}

static void cycle(int times)
{
    for (int i = 0; i < times; i++) {
        od_mutex_unlock(&mutex);
        cr_assert(od_mutex_lock_fast(&mutex));
    }
}

static struct od_event *hold_with_waiter(void)
{
    od_mutex_lock(&mutex, NULL);
    return queue_phantom(&mutex);
}

Test(succession, an_uncontended_mutex_stays_zero_and_counts_nothing)
{
    od_mutex_lock(&mutex, NULL);
    cycle(600);
    od_mutex_unlock(&mutex);
    cr_assert_eq(word_of(&mutex), 0);
    for (enum od_counter counter = 0; counter < OD_COUNTER_COUNT; counter++)
        cr_assert_eq(od_counted(counter), 0);
}

Test(succession, unlock_frees_the_mutex_and_wakes_one_heir)
{
    struct od_event *first = hold_with_waiter();
    struct od_event *second = queue_phantom(&mutex);
    od_mutex_unlock(&mutex);
    cr_assert(is_heir(first) && take_permit(first));
    cr_assert(od_event_state(second) == OD_QUEUED && !take_permit(second));
    cr_assert_not(word_of(&mutex) & OD_FENCED, "an heir that is awake needs no fence");
    cr_assert(od_mutex_lock_fast(&mutex), "a running thread may barge");
}

Test(succession, nobody_is_woken_while_the_heir_is_awake)
{
    struct od_event *first = hold_with_waiter();
    struct od_event *second = queue_phantom(&mutex);
    cycle(1);
    take_permit(first);
    cycle(300);
    cr_assert(is_heir(first) && !take_permit(first) && !take_permit(second));
    cr_assert_eq(od_counted(OD_SLOW_UNLOCKS), 1);
}

Test(succession, an_heir_that_lost_stays_heir_and_is_woken_again)
{
    struct od_event *first = hold_with_waiter();
    struct od_event *second = queue_phantom(&mutex);
    cycle(1);
    take_permit(first);
    od_word_change(&mutex, 0, OD_ASLEEP | OD_FENCED);
    cycle(1);
    cr_assert(is_heir(first) && take_permit(first) && !take_permit(second));
}

Test(succession, a_spinner_spares_the_wakeup_but_not_for_ever)
{
    struct od_event *waiter = hold_with_waiter();
    od_word_change(&mutex, 0, OD_ONE_SPINNER);
    cycle(1);
    cr_assert_eq(od_event_state(waiter), OD_QUEUED);
    cycle(300);
    cr_assert(is_heir(waiter) && take_permit(waiter));
}

Test(succession, the_fence_comes_with_a_waiter_and_goes_when_the_mutex_cools)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    cr_assert(word_of(&mutex) & OD_FENCED);
    od_mutex_unlock(&mutex);
    join(thread);
    od_mutex_lock(&mutex, NULL);
    cycle(300);
    cr_assert_eq(word_of(&mutex), OD_LOCKED);
}

Test(succession, the_owner_reserves_the_mutex_for_an_heir_that_cannot_ask)
{
    struct od_event *waiter = hold_with_waiter();
    cycle(1);
    od_note_saturation(&mutex);
    od_config.fairness_ns = 0;
    int releases = 0;
    do
        od_mutex_unlock(&mutex);
    while (++releases < 1000 && od_mutex_lock_fast(&mutex));
    cr_assert_eq(word_of(&mutex) & OD_LOCK_BYTE, OD_RESERVED);
    cr_assert(is_heir(waiter));
    cr_assert_eq(od_counted(OD_DIRECT_HANDOFFS), 1);
}

Test(succession, without_saturation_an_heir_that_cannot_ask_makes_way_for_the_next)
{
    struct od_event *first = hold_with_waiter();
    struct od_event *second = queue_phantom(&mutex);
    cycle(1);
    od_config.fairness_ns = 0;
    cycle(256);
    cr_assert_eq(od_event_state(first), OD_IDLE);
    cr_assert(is_heir(second));
    cr_assert_eq(od_counted(OD_DIRECT_HANDOFFS), 0);
}

static void reserve_for_phantom(void)
{
    hold_with_waiter();
    cycle(1);
    od_config.fairness_ns = 0;
    od_word_change(&mutex, 0, OD_OVERDUE | OD_FENCED);
    od_mutex_unlock(&mutex);
    cr_assert_eq(word_of(&mutex) & OD_LOCK_BYTE, OD_RESERVED);
}

Test(succession, trylock_overrides_a_reservation)
{
    reserve_for_phantom();
    cr_assert(od_mutex_trylock(&mutex));
    cr_assert_not(od_mutex_trylock(&mutex));
}

Test(succession, a_reservation_lapses_if_the_heir_does_not_come)
{
    reserve_for_phantom();
    cr_assert(od_mutex_lock(&mutex, NULL));
    cr_assert_not(word_of(&mutex) & (OD_CXQ | OD_ENTRIES));
}

Test(succession, a_frozen_heir_is_deposed_and_the_queue_served)
{
    od_config.frozen_ns = OD_MILLISECOND;
    struct od_event *frozen = hold_with_waiter();
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert_eq(od_event_state(frozen), OD_IDLE);
    cr_assert(is_idle(&mutex));
}

Test(succession, a_queued_thread_reports_a_frozen_heir_to_an_owner_that_seldom_unlocks)
{
    od_config.frozen_ns = OD_MILLISECOND;
    struct od_event *frozen = hold_with_waiter();
    cycle(1);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    AWAIT(word_of(&mutex) & OD_OVERDUE);
    od_mutex_unlock(&mutex);
    cr_assert_eq(od_event_state(frozen), OD_IDLE);
    join(thread);
}

Test(succession, a_queued_thread_does_not_poll_while_the_heir_is_on_its_way)
{
    uint64_t began = od_now();
    hold_with_waiter();
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_mutex_unlock(&mutex);
    od_futex_sleep(od_futex_wait, OD_TICK + 100 * OD_MILLISECOND);
    /* Thousands of threads that did would leave the heir no processor. */
    uint64_t rechecks = od_counted(OD_RESPONSIBLE_RECHECKS);
    cr_assert_leq(rechecks, (od_now() - began) / OD_TICK);
    pthread_detach(thread);
}

Test(succession, a_frozen_spinner_does_not_strand_the_queue)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    od_word_change(&mutex, 0, OD_ONE_SPINNER);
    od_mutex_unlock(&mutex);
    join(thread);
    cr_assert(is_idle(&mutex));
}

Test(succession, the_responsible_waiter_recovers_from_a_missed_unlock)
{
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    AWAIT(od_counted(OD_RESPONSIBLE_RECHECKS) > 0);
    atomic_store(&mutex.lock_byte, 0); /* The store of an owner that looked before it queued. */
    join(thread);
    cr_assert_eq(od_counted(OD_UNPARKS), 0);
    cr_assert(is_idle(&mutex));
}

Test(succession, a_waiter_that_is_responsible_again_starts_with_the_shortest_timer)
{
    od_mutex_lock(&mutex, NULL);
    struct od_waiter waiter = {.mutex = &mutex, .responsible = true, .timer_ns = OD_TICK};
    waiter.event = queue_phantom(&mutex);
    cycle(1);
    take_permit(waiter.event);
    struct od_deadline deadline = after(5 * OD_MILLISECOND);
    waiter.deadline = &deadline;
    cr_assert_eq(od_waiter_wait(&waiter), OD_TIMED_OUT);
    cr_assert_lt(waiter.timer_ns, OD_TICK);
}

Test(succession, a_thread_stalled_under_the_guard_keeps_nobody_from_the_mutex)
{
    struct od_event *waiter = hold_with_waiter();
    cr_assert(od_guard_try(&mutex));
    cycle(3);
    od_mutex_unlock(&mutex);
    cr_assert_eq(od_event_state(waiter), OD_QUEUED);
    od_guard_drop(&mutex, OD_KEEP);
    cr_assert(is_heir(waiter) && take_permit(waiter), "the guard's holder does the work");
}

Test(succession, a_forked_child_forgets_the_queue_and_keeps_the_lock)
{
    hold_with_waiter();
    queue_phantom(&mutex);
    cycle(1);
    od_guard_try(&mutex);
    atomic_store(&od_process.stamp, 0); /* As the kernel does. */
    cr_assert(od_thread_refresh());
    cr_assert(od_mutex_is_held(&mutex));
    cr_assert_not(od_mutex_has_waiters(&mutex));

    struct od_event *native = queue_phantom(&mutex);
    od_mutex_unlock(&mutex);
    cr_assert(is_heir(native));
    cr_assert_not(word_of(&mutex) & OD_ENTRIES);
}
