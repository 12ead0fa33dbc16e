#include <signal.h>
#include <unistd.h>

#include "tests/unit/support.h"

SUITE(event);

Test(event, none_exists_until_a_thread_must_block)
{
    struct od_mutex mutex = {0};
    pass_through(&mutex);
    cr_assert_eq(od_slab_events(), 0);

    od_mutex_lock(&mutex, NULL);
    struct od_deadline deadline = after(20 * OD_MILLISECOND);
    pthread_t thread = start_blocked(&mutex, pass_through, &mutex);
    cr_assert_eq(od_slab_events(), 1);
    cr_assert_not(od_mutex_lock(&mutex, &deadline));
    od_mutex_unlock(&mutex);
    join(thread);
}

Test(event, is_aligned_and_found_by_index_in_every_slab)
{
    for (uint32_t index = 1; index <= 5000; index++) {
        struct od_event *event = od_slab_allocate();
        if ((uintptr_t)event % 256 || event->index != index || od_event_at(index) != event)
            cr_assert_fail("event %u is at %p", index, (void *)event);
    }
    cr_assert_eq(od_counted(OD_EVENTS_ALLOCATED), 5000);
    cr_assert_null(od_event_at(0));
    cr_assert_null(od_event_at(5001));
}

Test(event, a_nested_wait_takes_another_and_the_thread_keeps_both)
{
    struct od_event *outer = od_event_take();
    struct od_event *inner = od_event_take();
    cr_assert_neq(outer, inner);
    od_event_give(outer);
    od_event_give(inner);
    cr_assert_eq(od_event_take(), outer);
    cr_assert_eq(od_event_take(), inner);
    cr_assert_eq(od_counted(OD_EVENTS_RECYCLED), 0);
}

static void *borrow_event(void *unused)
{
    (void)unused;
    struct od_event *event = od_event_take();
    od_event_give(event);
    return event;
}

Test(event, an_exiting_thread_leaves_its_event_to_the_next)
{
    void *first = join(start(borrow_event, NULL));
    for (int i = 0; i < 20; i++)
        cr_assert_eq(join(start(borrow_event, NULL)), first);
    cr_assert_eq(od_counted(OD_EVENTS_ALLOCATED), 1);
    cr_assert_eq(od_counted(OD_EVENTS_RECYCLED), 20);
    cr_assert_eq(od_counted(OD_EVENTS_IN_USE), 0);
}

Test(event, forgotten_spares_are_reclaimed_before_a_slab_is_added)
{
    for (int i = 0; i < 1000; i++) {
        od_event_give(od_event_take());
        atomic_store(&od_self.spare[0], NULL); /* As when a thread exits unwatched. */
    }
    cr_assert_leq(od_slab_events(), 64);
}

Test(event, a_reclaimed_spare_is_not_given_out_twice)
{
    struct od_event *spare = borrow_event(NULL);
    cr_assert_eq(od_slab_reclaim(), 1);
    cr_assert_eq(od_slab_allocate(), spare);
    cr_assert_neq(od_event_take(), spare);
}

static void *churn_free_list(void *clashes)
{
    for (int i = 0; i < 50000; i++) {
        struct od_event *pair[] = {od_slab_allocate(), od_slab_allocate()};
        for (int k = 0; k < 2; k++)
            if (!od_event_move(pair[k], OD_IDLE, OD_WAITING))
                atomic_fetch_add((_Atomic int *)clashes, 1);
        for (int k = 0; k < 2; k++) {
            od_event_set(pair[k], OD_IDLE);
            od_slab_recycle(pair[k]);
        }
    }
    return NULL;
}

Test(event, the_free_list_never_gives_one_event_to_two_threads)
{
    _Atomic int clashes = 0;
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        threads[i] = start(churn_free_list, &clashes);
    for (int i = 0; i < 4; i++)
        join(threads[i]);
    cr_assert_eq(atomic_load(&clashes), 0);
    cr_assert_leq(od_slab_events(), 8);
}

static struct od_event *_Atomic kept;
static _Atomic int shuffles;

/* Leaves the same event on top of the free list, and another below it. */
static void shuffle_free_list(int signal_number)
{
    (void)signal_number;
    struct od_event *top = od_slab_allocate();
    od_slab_recycle(atomic_exchange(&kept, od_slab_allocate()));
    od_slab_recycle(top);
    atomic_fetch_add(&shuffles, 1);
}

Test(event, an_interrupted_pop_notices_that_the_top_has_left_and_come_back)
{
    atomic_store(&kept, od_slab_allocate());
    cr_assert_eq(sigaction(SIGALRM, &(struct sigaction){.sa_handler = shuffle_free_list}, NULL), 0);
    for (int i = 0; i < 3000; i++) {
        ualarm(20, 0);
        while (atomic_load(&shuffles) == i)
            od_slab_recycle(od_slab_allocate());
        struct od_event *top = od_slab_allocate(), *second = od_slab_allocate();
        if (top == second || top == atomic_load(&kept) || second == atomic_load(&kept))
            cr_assert_fail("an event was given out twice");
        od_slab_recycle(second);
        od_slab_recycle(top);
    }
}
