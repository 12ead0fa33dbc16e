/* Contention whose size and cause are known. */
#include <errno.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdlib.h>
#include <time.h>

#include "tests/recorder/subjects/subject.h"

enum {
    VICTIMS = 5,
    ROUNDS = 4
};

static pthread_mutex_t hot_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t decoy_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t news = PTHREAD_COND_INITIALIZER;
static _Atomic uint64_t waited;

static LANDMARK void *victim(void *unused)
{
    lock_timed(&hot_lock, &waited);
    pthread_mutex_unlock(&hot_lock);
    return unused;
}

static void hold_up_victims(uint64_t ns)
{
    pthread_t victims[VICTIMS];
    pthread_mutex_lock(&hot_lock);
    for (int i = 0; i < VICTIMS; i++)
        victims[i] = start(victim, NULL);
    sleep_for(ns);
    pthread_mutex_unlock(&hot_lock);
    for (int i = 0; i < VICTIMS; i++)
        pthread_join(victims[i], NULL);
}

static LANDMARK void big_hog(void)
{
    hold_up_victims(150 * MILLISECOND);
}

static LANDMARK void small_hog(void)
{
    hold_up_victims(50 * MILLISECOND);
}

/* Each victim but the last releases with others waiting, and has caused none of their wait. */
static void crowd(void)
{
    uint64_t small_share = 0;
    for (int round = 0; round < ROUNDS; round++) {
        big_hog();
        uint64_t before = waited;
        small_hog();
        small_share += waited - before;
        for (int i = 0; i < 10; i++)
            contend(&decoy_lock, pass_through, NULL);
    }
    print_figure("waited", waited);
    print_figure("small_share", small_share);
}

static _Atomic uint64_t waited_in[2];

static LANDMARK void long_section(void)
{
    lock_timed(&hot_lock, &waited_in[0]);
    work_for(30 * MICROSECOND);
    pthread_mutex_unlock(&hot_lock);
}

static LANDMARK void short_section(void)
{
    lock_timed(&hot_lock, &waited_in[1]);
    pthread_mutex_unlock(&hot_lock);
}

static void *alternate(void *unused)
{
    for (uint64_t end = now() + 700 * MILLISECOND; now() < end;) {
        long_section();
        work_for(10 * MICROSECOND);
        for (int i = 0; i < 3; i++)
            short_section();
    }
    return unused;
}

/* Waits of microseconds, which end in the spin and come too fast for a stack each. */
static void dense(void)
{
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        threads[i] = start(alternate, NULL);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    print_figure("waited", waited_in[0] + waited_in[1]);
    print_figure("waited_in_long", waited_in[0]);
}

/* A rare long hold, and a last one that never ends, on a mutex whose holders are being sampled. */
static LANDMARK void hogs_after_dense(void)
{
    dense();
    big_hog();
    print_figure("hog_share", waited);
    dense();
    die_holding(&hot_lock);
}

static sem_t listening;
static bool told;
static uint64_t told_at;
static uint64_t listened;

static LANDMARK void *listener(void *unused)
{
    pthread_mutex_lock(&hot_lock);
    sem_post(&listening);
    uint64_t began = now();
    while (!told)
        pthread_cond_wait(&news, &hot_lock);
    listened += told_at - began;
    waited += now() - told_at;
    pthread_mutex_unlock(&hot_lock);
    return unused;
}

static LANDMARK void tell_and_linger(void)
{
    pthread_mutex_lock(&hot_lock);
    told = true;
    told_at = now();
    pthread_cond_broadcast(&news);
    sleep_for(150 * MILLISECOND);
    pthread_mutex_unlock(&hot_lock);
}

static void morph(void)
{
    pthread_t threads[3];
    sem_init(&listening, 0, 0);
    for (int i = 0; i < 3; i++) {
        threads[i] = start(listener, NULL);
        sem_wait(&listening);
    }
    sleep_for(400 * MILLISECOND);
    tell_and_linger();
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    print_figure("waited", waited);
    print_figure("listened", listened);
}

/* More than a mutex's queue holds, so that some are moved to its futex. */
static void morph_crowd(void)
{
    pthread_t threads[24];
    sem_init(&listening, 0, 0);
    for (int i = 0; i < 24; i++) {
        threads[i] = start(listener, NULL);
        sem_wait(&listening);
    }
    sleep_for(100 * MILLISECOND);
    tell_and_linger();
    for (int i = 0; i < 24; i++)
        pthread_join(threads[i], NULL);
    print_figure("waited", waited);
}

static int items;

static LANDMARK void *consumer(void *unused)
{
    pthread_mutex_lock(&hot_lock);
    while (items < 200)
        pthread_cond_wait(&news, &hot_lock);
    pthread_mutex_unlock(&hot_lock);
    return unused;
}

/* Nobody waits for a critical section to end. */
static void idle_consumer(void)
{
    pthread_t thread = start(consumer, NULL);
    for (int i = 0; i < 200; i++) {
        sleep_for(MILLISECOND);
        pthread_mutex_lock(&hot_lock);
        items++;
        pthread_cond_signal(&news);
        pthread_mutex_unlock(&hot_lock);
    }
    pthread_join(thread, NULL);
}

static void *named_waiter(void *mutex)
{
    pthread_setname_np(pthread_self(), "<b>clerk");
    return pass_through(mutex);
}

static void mostly_alone(void)
{
    contend(&hot_lock, named_waiter, NULL);
    for (int i = 0; i < 3000000; i++)
        pass_through(&hot_lock);
    print_figure("acquisitions", 3000002);
}

static struct timespec after(long ms)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_nsec += ms * 1000000;
    return (struct timespec){time.tv_sec + time.tv_nsec / 1000000000, time.tv_nsec % 1000000000};
}

static LANDMARK void *give_up(void *unused)
{
    struct timespec deadline = after(200);
    uint64_t began = now();
    REQUIRE(pthread_mutex_timedlock(&hot_lock, &deadline) == ETIMEDOUT);
    waited += now() - began;
    return unused;
}

static LANDMARK void outlast(void)
{
    pthread_mutex_lock(&hot_lock);
    pthread_join(start(give_up, NULL), NULL);
    sleep_for(100 * MILLISECOND);
    pthread_mutex_unlock(&hot_lock);
}

static void timeout(void)
{
    outlast();
    print_figure("waited", waited);
}

static LANDMARK void *doze(void *unused)
{
    struct timespec deadline = after(100);
    pthread_mutex_lock(&hot_lock);
    sem_post(&listening);
    REQUIRE(pthread_cond_timedwait(&news, &hot_lock, &deadline) == ETIMEDOUT);
    pthread_mutex_unlock(&hot_lock);
    return unused;
}

/* The condvar's wait ends by itself, and the mutex is then held. */
static LANDMARK void late_relock(void)
{
    sem_init(&listening, 0, 0);
    pthread_t thread = start(doze, NULL);
    sem_wait(&listening);
    pthread_mutex_lock(&hot_lock);
    await_waiter(&hot_lock);
    uint64_t began = now();
    sleep_for(400 * MILLISECOND);
    pthread_mutex_unlock(&hot_lock);
    pthread_join(thread, NULL);
    print_figure("waited", now() - began);
}

static LANDMARK void *first_life(void *mutex)
{
    pthread_mutex_lock(mutex);
    return (void *)(intptr_t)pthread_mutex_unlock(mutex);
}

/* Three locks in turn: a first, a second at its address, and that one moved while idle. */
static void reuse(void)
{
    pthread_mutex_t *mutexes = calloc(2, sizeof(pthread_mutex_t));
    REQUIRE(mutexes);
    contend(&mutexes[0], first_life, NULL);
    pthread_mutex_destroy(&mutexes[0]);
    pthread_mutex_init(&mutexes[0], NULL);
    contend(&mutexes[0], pass_through, NULL);
    contend(&mutexes[0], pass_through, NULL);
    __builtin_memcpy(&mutexes[1], &mutexes[0], sizeof(pthread_mutex_t));
    for (int i = 0; i < 3; i++)
        contend(&mutexes[1], pass_through, NULL);
    free(mutexes);
}

/* More locks than any table holds. A lock that is past its deadline waits once, at once. */
static LANDMARK void flood(void)
{
    enum {
        LOCKS = 40000
    };
    pthread_mutex_t *mutexes = calloc(LOCKS, sizeof(pthread_mutex_t));
    REQUIRE(mutexes);
    for (pthread_mutex_t *mutex = mutexes; mutex < mutexes + LOCKS; mutex++) {
        pthread_mutex_lock(mutex);
        REQUIRE(pthread_mutex_timedlock(mutex, &(struct timespec){0}) == ETIMEDOUT);
        pthread_mutex_unlock(mutex);
    }
    free(mutexes);
    contend(&hot_lock, pass_through, NULL);
    print_figure("waits", LOCKS + 1);
}

const struct scenario planted_scenarios[] = {{"crowd", crowd},
                                             {"dense", dense},
                                             {"hogs-after-dense", hogs_after_dense},
                                             {"morph", morph},
                                             {"timeout", timeout},
                                             {"late-relock", late_relock},
                                             {"morph-crowd", morph_crowd},
                                             {"idle-consumer", idle_consumer},
                                             {"mostly-alone", mostly_alone},
                                             {"reuse", reuse},
                                             {"flood", flood},
                                             {0}};
