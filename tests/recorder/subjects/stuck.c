/* Programs that never end by themselves. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/recorder/subjects/subject.h"

static pthread_mutex_t accounts = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t audit = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t settled = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t all_hold;

static void announce_and_stay(void)
{
    print_figure("pid", (uint64_t)getpid());
    alarm(60); /* In case the test is killed first. */
    for (;;)
        pause();
}

static LANDMARK void take_first(pthread_mutex_t *mutex, const char *name)
{
    pthread_setname_np(pthread_self(), name);
    pthread_mutex_lock(mutex);
    pthread_barrier_wait(&all_hold);
}

static LANDMARK void *transfer(void *unused)
{
    take_first(&accounts, "alice");
    pthread_mutex_lock(&ledger);
    return unused;
}

static LANDMARK void *post_entry(void *unused)
{
    take_first(&ledger, "bob");
    pthread_mutex_lock(&audit);
    return unused;
}

static LANDMARK void *review(void *closes_cycle)
{
    take_first(&audit, "eve\033[31m");
    if (closes_cycle)
        pthread_mutex_lock(&accounts);
    pause();
    return NULL;
}

static void queue_up(void *closes_cycle)
{
    pthread_barrier_init(&all_hold, NULL, 3);
    start(transfer, NULL);
    start(post_entry, NULL);
    start(review, closes_cycle);
    await_waiter(&ledger);
    await_waiter(&audit);
    if (closes_cycle)
        await_waiter(&accounts);
    start(pass_through, &ledger); /* Stuck behind the cycle, and no part of it. */
    announce_and_stay();
}

static void deadlock(void)
{
    queue_up(&all_hold);
}

static void chain(void)
{
    queue_up(NULL);
}

static LANDMARK void *await_settlement(void *unused)
{
    pthread_mutex_lock(&ledger);
    take_first(&accounts, "alice");
    for (;;)
        pthread_cond_wait(&settled, &accounts);
    return unused;
}

static LANDMARK void *settle(void *unused)
{
    pthread_setname_np(pthread_self(), "bob");
    pthread_barrier_wait(&all_hold);
    pthread_mutex_lock(&accounts);
    sleep_for(50 * MILLISECOND);
    pthread_cond_signal(&settled);
    pthread_mutex_lock(&ledger);
    return unused;
}

/* The waiter is moved to the mutex's queue in its sleep, and so closes the cycle. */
static void morphed_deadlock(void)
{
    pthread_barrier_init(&all_hold, NULL, 2);
    start(await_settlement, NULL);
    start(settle, NULL);
    await_waiter(&ledger);
    await_waiter(&accounts);
    announce_and_stay();
}

static _Atomic uint64_t began_sum;
static _Atomic int began_count;

static LANDMARK void *doomed(void *mutex)
{
    began_sum += now();
    began_count++;
    pthread_mutex_lock(mutex);
    return NULL;
}

static LANDMARK void never_lets_go(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    for (int i = 0; i < 3; i++)
        start(doomed, mutex);
    while (began_count < 3)
        sleep_for(MILLISECOND);
    for (int i = 0; i < 3; i++)
        sleep_for(500 * MILLISECOND);
}

void die_holding(pthread_mutex_t *mutex)
{
    never_lets_go(mutex);
    print_figure("unfinished", 3 * now() - began_sum);
    raise(SIGKILL);
}

static void killed(void)
{
    die_holding(&ledger);
}

static LANDMARK void *with_a_name_that_is_too_long_lock_twice(void *mutex)
{
    take_first(mutex, "alice");
    pthread_mutex_lock(mutex);
    return NULL;
}

static void self_deadlock(void)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_barrier_init(&all_hold, NULL, 1);
    start(with_a_name_that_is_too_long_lock_twice, &mutex);
    await_waiter(&mutex);
    announce_and_stay();
}

/* More short-lived objects than the table has entries. */
static void deadlock_after_churn(void)
{
    pthread_mutex_lock(&audit);
    for (int i = 0; i < 30000; i++) {
        pthread_cond_t brief;
        pthread_cond_init(&brief, NULL);
        pthread_cond_timedwait(&brief, &audit, &(struct timespec){0});
        pthread_cond_destroy(&brief);
    }
    pthread_mutex_unlock(&audit);
    deadlock();
}

static pthread_rwlock_t rates = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static LANDMARK void take_rates(const char *name)
{
    pthread_setname_np(pthread_self(), name);
    pthread_rwlock_rdlock(&rates);
    pthread_barrier_wait(&all_hold);
}

static void *only_read(void *unused)
{
    take_rates("idler");
    pause();
    return unused;
}

static LANDMARK void *quote(void *unused)
{
    take_rates("alice");
    pthread_mutex_lock(&ledger);
    return unused;
}

static LANDMARK void *reprice(void *unused)
{
    take_first(&ledger, "bob");
    pthread_rwlock_wrlock(&rates);
    return unused;
}

static void await_writer(void)
{
    while (pthread_rwlock_tryrdlock(&rates) == 0) {
        pthread_rwlock_unlock(&rates);
        sleep_for(MILLISECOND);
    }
}

/* The first and last readers are no part of the cycle. */
static void reader_deadlock(void)
{
    pthread_barrier_init(&all_hold, NULL, 4);
    start(only_read, NULL);
    start(quote, NULL);
    start(only_read, NULL);
    start(reprice, NULL);
    await_waiter(&ledger);
    await_writer();
    announce_and_stay();
}

static LANDMARK void *read_twice(void *unused)
{
    take_rates("alice");
    await_writer();
    pthread_barrier_wait(&all_hold);
    pthread_rwlock_rdlock(&rates);
    return unused;
}

static void reread_deadlock(void)
{
    pthread_barrier_init(&all_hold, NULL, 2);
    start(read_twice, NULL);
    start(reprice, NULL);
    await_writer();
    pthread_barrier_wait(&all_hold);
    sleep_for(100 * MILLISECOND);
    announce_and_stay();
}

const struct scenario stuck_scenarios[] = {{"deadlock-after-churn", deadlock_after_churn},
                                           {"reader-deadlock", reader_deadlock},
                                           {"reread-deadlock", reread_deadlock},
                                           {"deadlock", deadlock},
                                           {"chain", chain},
                                           {"morphed-deadlock", morphed_deadlock},
                                           {"killed", killed},
                                           {"self-deadlock", self_deadlock},
                                           {0}};
