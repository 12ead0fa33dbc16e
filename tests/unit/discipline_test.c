#include "tests/unit/support.h"

SUITE(discipline);

static struct od_mutex mutex;
static char order[8];
static int served;
static pthread_t threads[6];
static bool had_entries;

static void *contender(void *name);

static void arrive(int from, int to)
{
    for (int i = from; i <= to; i++)
        threads[i - 1] = start_blocked(&mutex, contender, (void *)(intptr_t)i);
}

static void *contender(void *name)
{
    od_mutex_lock(&mutex, NULL);
    order[served++] = (char)('0' + (intptr_t)name);
    if (served == 1) {
        had_entries = word_of(&mutex) & OD_ENTRIES;
        arrive(4, 5);
    } else if (served == 2) {
        arrive(6, 6);
    }
    od_mutex_unlock(&mutex);
    return NULL;
}

/* 1, 2 and 3 queue; 4 and 5 arrive during the first one's turn, and 6 during the second's. */
static const char *wake_order(enum od_discipline discipline)
{
    stop_clock();
    od_config.discipline = discipline;
    od_mutex_lock(&mutex, NULL);
    arrive(1, 3);
    od_mutex_unlock(&mutex);
    for (int i = 0; i < 6; i++)
        join(threads[i]);
    cr_assert(is_idle(&mutex));
    return order;
}

Test(discipline, lifo_serves_each_batch_newest_first)
{
    cr_assert_str_eq(wake_order(OD_LIFO), "321654");
}

Test(discipline, fifo_serves_in_arrival_order)
{
    cr_assert_str_eq(wake_order(OD_FIFO), "123456");
}

Test(discipline, newest_serves_from_the_cxq)
{
    cr_assert_str_eq(wake_order(OD_NEWEST), "356421");
    cr_assert_not(had_entries);
}

Test(discipline, append_closes_a_batch_at_every_unlock)
{
    cr_assert_str_eq(wake_order(OD_APPEND), "321546");
}

Test(discipline, prepend_puts_each_batch_ahead_in_the_entry_list)
{
    cr_assert_str_eq(wake_order(OD_PREPEND), "356421");
    cr_assert(had_entries);
}

/* The heir that follows two signalled waiters, when a third is signalled this much later. */
static int next_heir_after_signal(uint64_t later_ns)
{
    stop_clock();
    mutex = (struct od_mutex){0};
    struct od_event *events[3];
    od_mutex_lock(&mutex, NULL);
    for (int i = 0; i < 2; i++)
        (events[i] = queue_phantom(&mutex))->signalled_at = OD_SECOND;
    od_mutex_unlock(&mutex);
    cr_assert(od_mutex_trylock(&mutex) && od_heir_retire(&mutex, events[0], OD_FENCED));
    (events[2] = queue_phantom(&mutex))->signalled_at = later_ns ? OD_SECOND + later_ns : 0;
    od_mutex_unlock(&mutex);
    return od_heir(&mutex) == events[1] ? 2 : od_heir(&mutex) == events[2] ? 3 : 0;
}

Test(discipline, a_fresh_signal_overtakes_a_stale_one_but_not_for_long)
{
    cr_assert_eq(next_heir_after_signal(OD_MICROSECOND), 3);
    cr_assert_eq(next_heir_after_signal(10 * OD_MILLISECOND), 2);
    cr_assert_eq(next_heir_after_signal(0), 2, "a plain lock call waits its turn");
}
