/* Who is woken at an unlock, and when. Phantom waiters make every step certain. */
#include <string.h>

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
    stop_clock();
    od_mutex_lock(&mutex, NULL);
    return queue_phantom(&mutex);
}

Test(succession, an_uncontended_mutex_stays_zero_and_counts_nothing)
{
    od_mutex_lock(&mutex, NULL);
    cycle(600);
    od_mutex_unlock(&mutex);
    cr_assert_eq(atomic_load(&mutex.word), 0);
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
    od_note_saturation(&mutex.traffic);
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
    take_permit(first);
    od_config.fairness_ns = 0;
    cycle(256);
    cr_assert_eq(od_event_state(first), OD_IDLE);
    cr_assert(take_permit(first), "it may have gone to sleep as heir");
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
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    AWAIT(od_counted(OD_RESPONSIBLE_RECHECKS) > 1);
    cr_assert_eq(word_of(&mutex) & OD_LOCK_BYTE, OD_RESERVED);
    advance_clock(OD_GRACE);
    join(thread);
    cr_assert(is_idle(&mutex));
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

Test(succession, a_copy_of_a_contended_mutex_has_no_waiters_and_harms_none)
{
    struct od_event *first = hold_with_waiter();
    struct od_event *second = queue_phantom(&mutex);
    cycle(1);
    struct od_event *third = queue_phantom(&mutex);
    od_word_change(&mutex, 0, OD_ASLEEP | OD_FENCED);
    static struct od_mutex copy;
    for (int collides = 0; collides < 2; collides++) {
        memcpy(&copy, &mutex, sizeof copy);
        if (collides)
            copy.word = word_of(&mutex) | (uint64_t)od_signature(&copy) << OD_SIGNATURE_SHIFT;
        cr_assert_null(od_heir(&copy));
        od_mutex_unlock(&copy);
        pass_through(&copy);
        od_mutex_lock(&copy, NULL);
        pthread_t thread = start_blocked(&copy, pass_through, &copy);
        od_mutex_unlock(&copy);
        join(thread);
        cr_assert(is_idle(&copy));
        cr_assert(is_heir(first) && od_event_home(second) == &mutex && second->prev);
        cr_assert(od_event_state(third) == OD_QUEUED && od_event_home(third) == &mutex);
    }
}
