#include "tests/unit/support.h"

SUITE(counters);

enum {
    THREADS = OD_COUNTER_BLOCKS + 20,
    COUNTS = 1000
};

static pthread_barrier_t all_alive;

static void *count_many(void *unused)
{
    od_count(OD_SIGNALS);
    pthread_barrier_wait(&all_alive);
    for (int i = 1; i < COUNTS; i++)
        od_count(OD_SIGNALS);
    return unused;
}

Test(counters, are_exact_with_more_threads_than_blocks_and_outlive_them)
{
    pthread_t threads[THREADS];
    pthread_barrier_init(&all_alive, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(count_many, NULL);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    cr_assert_eq(od_counted(OD_SIGNALS), (uint64_t)THREADS * COUNTS);
}

static void *count_once(void *unused)
{
    (void)unused;
    od_count(OD_PARKS);
    return od_self.counters;
}

Test(counters, living_threads_have_blocks_of_their_own_which_are_reused)
{
    void *mine = count_once(NULL);
    void *theirs = join(start(count_once, NULL));
    cr_assert_neq(mine, theirs);
    cr_assert_eq(join(start(count_once, NULL)), theirs);
    cr_assert_eq(od_counted(OD_PARKS), 3);
}

Test(counters, move_to_an_attached_table_and_leave_it_at_a_reset)
{
    static struct od_counter_table table;
    od_count_by(OD_PARKS, 5);
    od_counters_attach(&table);
    od_count(OD_PARKS);
    cr_assert_eq(od_counter_total(&table, OD_PARKS), 6);

    od_counters_reset();
    od_count(OD_PARKS);
    cr_assert_eq(od_counted(OD_PARKS), 1);
    cr_assert_eq(od_counter_total(&table, OD_PARKS), 6);
}
