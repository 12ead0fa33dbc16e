#include "tests/unit/support.h"

SUITE(park);

static bool park_for(struct od_event *event, uint64_t ns)
{
    return od_park(event, ns, NULL, od_futex_wait);
}

Test(park, remembers_one_early_unpark_and_no_more)
{
    struct od_event *event = od_event_take();
    od_unpark(event);
    od_unpark(event);
    cr_assert_not(park_for(event, OD_SECOND));
    cr_assert_eq(od_counted(OD_PARKS) + od_counted(OD_UNPARKS), 0, "no system call is needed");
    cr_assert(park_for(event, OD_MILLISECOND));
    cr_assert_eq(od_counted(OD_PARKS), 1);
}

static void *park_long(void *event)
{
    return park_for(event, 100 * OD_SECOND) ? NULL : event;
}

Test(park, an_unpark_wakes_a_sleeper)
{
    struct od_event *event = od_event_take();
    pthread_t thread = start(park_long, event);
    AWAIT(od_is_parked(event));
    od_unpark(event);
    cr_assert_eq(join(thread), event);
    cr_assert_eq(od_counted(OD_UNPARKS), 1);
}

static struct od_timeout asked;

static bool note_timeout(void *address, uint32_t expected, const struct od_timeout *timeout)
{
    (void)address;
    (void)expected;
    asked = *timeout;
    return true;
}

Test(park, gives_the_kernel_a_realtime_deadline_as_it_stands)
{
    struct od_deadline soon = {CLOCK_REALTIME, od_clock_read(CLOCK_REALTIME) + OD_SECOND / 2};
    od_park(od_event_take(), OD_SECOND, &soon, note_timeout);
    cr_assert_eq(asked.base, OD_AT_REALTIME);
    cr_assert_eq((uint64_t)asked.time.tv_sec * OD_SECOND + (uint64_t)asked.time.tv_nsec, soon.ns);
}

Test(park, a_short_timer_does_not_depend_on_the_realtime_clock)
{
    struct od_deadline distant = {CLOCK_REALTIME, INT64_MAX};
    od_park(od_event_take(), OD_MILLISECOND, &distant, note_timeout);
    cr_assert_eq(asked.base, OD_RELATIVE);
    cr_assert_eq(asked.time.tv_nsec, 1000000);
}

Test(park, ends_at_a_deadline_on_either_clock)
{
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        struct od_deadline deadline = {clock, od_clock_read(clock) + 5 * OD_MILLISECOND};
        cr_assert(od_park(od_event_take(), 100 * OD_SECOND, &deadline, od_futex_wait));
        cr_assert_eq(od_time_left(&deadline), 0);
    }
}

static void *park_until_unparked(void *event)
{
    return od_park(event, OD_NEVER, NULL, od_futex_wait) ? NULL : event;
}

Test(park, an_event_in_a_crowd_sleeps_and_wakes_like_any_other)
{
    struct od_event *event = NULL;
    for (int i = 0; i < 1000; i++)
        event = od_slab_allocate();
    cr_assert(od_park(event, OD_MILLISECOND, NULL, od_futex_wait));
    pthread_t thread = start(park_until_unparked, event);
    AWAIT(od_is_parked(event));
    od_futex_sleep(od_futex_wait, 10 * OD_MILLISECOND);
    od_unpark(event);
    cr_assert_eq(join(thread), event);
}

static enum od_found found;

/* As a signal handler would find its thread: parked, and not asleep. */
static bool unpark_instead_of_sleeping(void *address, uint32_t expected,
                                       const struct od_timeout *timeout)
{
    (void)expected;
    (void)timeout;
    found = od_unpark((struct od_event *)((char *)address - offsetof(struct od_event, permit)));
    return true;
}

Test(park, an_unpark_tells_a_thread_that_is_awake_from_one_that_is_absent)
{
    struct od_event *event = od_event_take();
    cr_assert_not(od_park(event, OD_NEVER, NULL, unpark_instead_of_sleeping), "the permit counts");
    cr_assert_eq(found, OD_ABSENT);
    cr_assert_eq(od_unpark(event), OD_AWAKE);
    cr_assert_eq(od_unpark(event), OD_ABSENT, "it has not taken the last permit");
}

Test(park, a_sleeper_that_was_moved_is_woken_where_it_is_in_either_table)
{
    uint32_t place = 0;
    for (int round = 0; round < 2; round++) {
        struct od_event *event = NULL;
        for (int i = 0; i <= 1000 * round; i++)
            event = od_slab_allocate();
        pthread_t thread = start(park_until_unparked, event);
        AWAIT(od_is_parked(event));
        od_futex_sleep(od_futex_wait, 10 * OD_MILLISECOND);
        cr_assert_neq(od_unpark_later(event, &place), OD_AWAKE);
        od_unpark_all_at(&place);
        cr_assert_eq(join(thread), event);
    }
}

static _Atomic int dozer_tid;

static void *doze(void *event)
{
    uint32_t place = 0;
    atomic_store(&dozer_tid, od_self.tid);
    od_park_away(event, &place, 0, NULL);
    return NULL;
}

Test(park, an_unpark_reaches_a_thread_that_sleeps_away_from_its_event)
{
    struct od_event *event = od_event_take();
    pthread_t thread = start(doze, event);
    AWAIT(od_counted(OD_PARKS) && is_asleep(atomic_load(&dozer_tid)));
    od_unpark(event);
    join(thread);
}
