/* What is owed to the threads that a mutex's queue has no room for, and what they owe. */
#include "core/mutex/queue.h"
#include "core/mutex/sleepers.h"
#include "tests/unit/support.h"

SUITE(overflow);

static struct od_mutex mutex;

static bool is_out_of_memory;

/* The linker sends every call of od_event_take here. */
struct od_event *take_event(void) __asm__("__wrap_od_event_take");
struct od_event *really_take_event(void) __asm__("__real_od_event_take");

struct od_event *take_event(void)
{
    return is_out_of_memory ? NULL : really_take_event();
}

static _Atomic uint64_t first_timer_ns;

typedef enum od_sleep_end park_at_fn(void *, uint32_t, uint64_t, const struct od_deadline *);
park_at_fn park_at __asm__("__wrap_od_park_at"), really_park_at __asm__("__real_od_park_at");

enum od_sleep_end park_at(void *address, uint32_t expected, uint64_t timer_ns,
                          const struct od_deadline *deadline)
{
    atomic_compare_exchange_strong(&first_timer_ns, &(uint64_t){0}, timer_ns);
    return really_park_at(address, expected, timer_ns, deadline);
}

static void hold_with_queue(int length)
{
    od_mutex_lock(&mutex, NULL);
    while (length-- > 0)
        queue_phantom(&mutex);
}

static pthread_t start_behind_full_queue(void)
{
    hold_with_queue(OD_QUEUE_LIMIT);
    pthread_t thread = start(pass_through, &mutex);
    AWAIT(od_counted(OD_PARKS));
    return thread;
}

/* It has no timer, and does nothing once called, as if it were frozen then. */
static void *sleep_until_called(void *tid)
{
    atomic_store((_Atomic int *)tid, od_self.tid);
    while (od_futex_block(od_overflow_futex(&mutex), (uint32_t)word_of(&mutex), NULL) != OD_WOKEN)
        continue;
    return NULL;
}

static pthread_t sleepers[OD_WATCHERS];

static void add_sleepers(int count)
{
    od_word_change(&mutex, 0, OD_OVERFLOW | OD_FENCED);
    for (int i = 0; i < count; i++) {
        _Atomic int tid = 0;
        sleepers[i] = start(sleep_until_called, &tid);
        AWAIT(atomic_load(&tid) && is_asleep(atomic_load(&tid)));
    }
}

static void expect_called(int count)
{
    for (int i = 0; i < count; i++)
        join(sleepers[i]);
}

static void wait_and_time_out(void)
{
    while (!od_counted(OD_PARKS)) { /* A deadline may pass before the thread has slept. */
        struct od_deadline deadline = after(OD_MILLISECOND);
        cr_assert_not(od_mutex_lock(&mutex, &deadline));
    }
}

Test(overflow, with_few_watchers_a_release_calls_enough_that_one_will_run)
{
    hold_with_queue(0);
    add_sleepers(OD_WATCHERS);
    od_mutex_unlock(&mutex);
    expect_called(OD_WATCHERS);
}

Test(overflow, a_queue_whose_guard_is_taken_is_not_relied_on)
{
    hold_with_queue(OD_QUEUE_LIMIT);
    add_sleepers(OD_WATCHERS);
    cr_assert(od_guard_try(&mutex));
    od_mutex_unlock(&mutex);
    expect_called(OD_WATCHERS);
}

Test(overflow, a_watcher_that_times_out_calls_another)
{
    hold_with_queue(OD_WATCHERS - 1);
    add_sleepers(1);
    wait_and_time_out();
    expect_called(1);
}

Test(overflow, a_release_does_not_relay_once_a_waiter_has_had_no_event)
{
    hold_with_queue(0);
    is_out_of_memory = true;
    wait_and_time_out();
    add_sleepers(OD_WATCHERS);
    od_word_change(&mutex, 0, OD_RELAY);
    od_mutex_unlock(&mutex);
    expect_called(OD_WATCHERS);
}

Test(overflow, a_sleeper_that_no_watcher_calls_comes_by_itself)
{
    pthread_t thread = start_behind_full_queue();
    atomic_store(&mutex.lock_byte, 0); /* An unlock that only the frozen queue would notice. */
    join(thread);
}

Test(overflow, a_newcomer_does_not_rely_on_an_heir_that_has_just_been_woken)
{
    stop_clock();
    hold_with_queue(OD_QUEUE_LIMIT);
    od_mutex_unlock(&mutex);
    od_mutex_lock(&mutex, NULL);
    pthread_t thread = start(pass_through, &mutex);
    AWAIT(atomic_load(&first_timer_ns));
    cr_expect_eq(atomic_load(&first_timer_ns), OD_WATCH_PERIOD);
    advance_clock(OD_SECOND);
    od_mutex_unlock(&mutex);
    join(thread);
}

Test(overflow, a_called_thread_that_queues_speaks_for_those_left_asleep)
{
    pthread_t thread = start_behind_full_queue();
    do {
        nap();
        od_word_change(&mutex, OD_OVERFLOW, 0);
    } while (!od_futex_wake(od_overflow_futex(&mutex), 1));
    AWAIT(od_word_length(word_of(&mutex)) > OD_QUEUE_LIMIT);
    cr_assert(word_of(&mutex) & OD_OVERFLOW);
    od_mutex_unlock(&mutex);
    join(thread);
}

Test(overflow, the_fence_returns_when_the_watchers_become_too_few)
{
    hold_with_queue(OD_WATCHERS);
    od_mutex_unlock(&mutex);
    od_word_change(&mutex, 0, OD_LOCKED | OD_OVERFLOW);
    cr_assert_not(word_of(&mutex) & OD_FENCED, "the heir is awake");
    od_queue_shorten(&mutex, 0, 0);
    cr_assert(word_of(&mutex) & OD_FENCED);
}

Test(overflow, waking_an_heir_leaves_the_fence_while_a_call_is_owed)
{
    hold_with_queue(1);
    od_word_change(&mutex, 0, OD_OVERFLOW | OD_RELAY);
    od_mutex_unlock(&mutex);
    cr_assert(od_word_has_awake_heir(word_of(&mutex)));
    cr_assert(word_of(&mutex) & OD_OVERFLOW);
    cr_assert(word_of(&mutex) & OD_FENCED);
}

Test(overflow, the_fence_does_not_cool_while_threads_may_be_asleep)
{
    for (int i = 0; i < OD_COOLING_PERIOD; i++) {
        od_word_change(&mutex, 0, OD_LOCKED | OD_OVERFLOW | OD_RELAY | OD_FENCED);
        od_mutex_unlock(&mutex);
        cr_assert_eq(word_of(&mutex), OD_OVERFLOW | OD_FENCED);
    }
}
