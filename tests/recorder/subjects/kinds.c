/* Waits on everything but a plain mutex. None of these needs OnDeck to run the object. */
#include <errno.h>
#include <semaphore.h>
#include <stdbool.h>
#include <unistd.h>

#include "tests/recorder/subjects/subject.h"

#define HOLD_NS (100 * MILLISECOND)

static pthread_mutex_t plain_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t shared_mutex, robust_mutex, priority_mutex;
static pthread_cond_t shared_news;
static pthread_spinlock_t spinner;
static pthread_barrier_t meeting;
static pthread_rwlock_t catalog = PTHREAD_RWLOCK_INITIALIZER;
static sem_t tokens, never_posted;
static _Atomic uint64_t waited;
static _Atomic int arrived;

#define TIMED(call)                                                                                \
    do {                                                                                           \
        uint64_t began = now();                                                                    \
        arrived++;                                                                                 \
        call;                                                                                      \
        waited += now() - began;                                                                   \
    } while (0)

static pthread_t start_waiting(void *(*waiter)(void *), void *object)
{
    int before = arrived;
    pthread_t thread = start(waiter, object);
    while (arrived == before)
        sleep_for(100 * MICROSECOND);
    return thread;
}

static void finish(pthread_t thread, const char *name)
{
    pthread_join(thread, NULL);
    print_figure(name, atomic_exchange(&waited, 0));
}

static LANDMARK void *want_mutex(void *mutex)
{
    TIMED(pthread_mutex_lock(mutex));
    pthread_mutex_unlock(mutex);
    return NULL;
}

static LANDMARK void keep_mutex(pthread_mutex_t *mutex, const char *name)
{
    pthread_mutex_lock(mutex);
    pthread_t thread = start_waiting(want_mutex, mutex);
    sleep_for(HOLD_NS);
    pthread_mutex_unlock(mutex);
    finish(thread, name);
}

static void keep_special_mutex(pthread_mutex_t *mutex, int (*set)(pthread_mutexattr_t *, int),
                               int value, const char *name)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    REQUIRE(set(&attributes, value) == 0 && pthread_mutex_init(mutex, &attributes) == 0);
    keep_mutex(mutex, name);
}

static LANDMARK void *want_spinner(void *unused)
{
    TIMED(pthread_spin_lock(&spinner));
    pthread_spin_unlock(&spinner);
    return unused;
}

static LANDMARK void *want_news(void *told)
{
    pthread_mutex_lock(&shared_mutex);
    TIMED(while (!*(bool *)told) pthread_cond_wait(&shared_news, &shared_mutex));
    pthread_mutex_unlock(&shared_mutex);
    return NULL;
}

static LANDMARK void *come_early(void *unused)
{
    TIMED(pthread_barrier_wait(&meeting));
    return unused;
}

static void keep_news(void)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_cond_init(&shared_news, &attributes);
    bool told = false;
    pthread_t thread = start_waiting(want_news, &told);
    sleep_for(HOLD_NS);
    pthread_mutex_lock(&shared_mutex);
    told = true;
    pthread_mutex_unlock(&shared_mutex);
    pthread_cond_signal(&shared_news);
    finish(thread, "shared_news");
}

static void foreign(void)
{
    keep_special_mutex(&shared_mutex, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED,
                       "shared_mutex");
    keep_special_mutex(&robust_mutex, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST,
                       "robust_mutex");
    keep_special_mutex(&priority_mutex, pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT,
                       "priority_mutex");
    keep_news();

    pthread_spin_init(&spinner, PTHREAD_PROCESS_PRIVATE);
    pthread_spin_lock(&spinner);
    pthread_t thread = start_waiting(want_spinner, NULL);
    sleep_for(HOLD_NS);
    pthread_spin_unlock(&spinner);
    finish(thread, "spinner");

    pthread_barrier_init(&meeting, NULL, 2);
    thread = start_waiting(come_early, NULL);
    sleep_for(HOLD_NS);
    TIMED(pthread_barrier_wait(&meeting));
    finish(thread, "meeting");
}

static void plain(void)
{
    keep_mutex(&plain_lock, "plain_lock");
}

static LANDMARK void *want_to_read(void *unused)
{
    TIMED(pthread_rwlock_rdlock(&catalog));
    pthread_rwlock_unlock(&catalog);
    return unused;
}

static LANDMARK void *want_to_write(void *unused)
{
    TIMED(pthread_rwlock_wrlock(&catalog));
    pthread_rwlock_unlock(&catalog);
    return unused;
}

static LANDMARK void slow_writer(void)
{
    pthread_rwlock_wrlock(&catalog);
    pthread_t first = start_waiting(want_to_read, NULL), second = start_waiting(want_to_read, NULL);
    sleep_for(HOLD_NS);
    pthread_rwlock_unlock(&catalog);
    pthread_join(first, NULL);
    finish(second, "read");
}

/* More often than a waiter gives credit for. */
static LANDMARK void quick_reader(void)
{
    for (int i = 0; i < 200; i++)
        if (pthread_rwlock_tryrdlock(&catalog) == 0)
            pthread_rwlock_unlock(&catalog);
}

static _Atomic bool may_leave;

static LANDMARK void *second_reader(void *unused)
{
    pthread_rwlock_rdlock(&catalog);
    arrived++;
    while (!may_leave)
        sleep_for(MILLISECOND);
    quick_reader();
    pthread_rwlock_unlock(&catalog);
    return unused;
}

static LANDMARK void slow_reader(void)
{
    pthread_rwlock_rdlock(&catalog);
    pthread_t reader = start_waiting(second_reader, NULL);
    pthread_t writer = start_waiting(want_to_write, NULL);
    sleep_for(HOLD_NS);
    may_leave = true;
    pthread_join(reader, NULL);
    sleep_for(2 * HOLD_NS);
    pthread_rwlock_unlock(&catalog);
    finish(writer, "write");
}

static void rwlock(void)
{
    slow_writer();
    slow_reader();
}

static void shared_rwlock(void)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(&catalog, &attributes);
    rwlock();
}

static LANDMARK void *want_token(void *semaphore)
{
    TIMED(sem_wait(semaphore));
    return NULL;
}

static LANDMARK void late_poster(uint64_t ns, const char *name)
{
    pthread_t thread = start_waiting(want_token, &tokens);
    sleep_for(ns);
    sem_post(&tokens);
    finish(thread, name);
}

static LANDMARK void later_poster(void)
{
    late_poster(2 * HOLD_NS, "later");
}

static void semaphore(void)
{
    sem_init(&tokens, 0, 1);
    sem_init(&never_posted, 0, 0);
    start_waiting(want_token, &never_posted);
    REQUIRE(sem_wait(&tokens) == 0);
    REQUIRE(sem_timedwait(&tokens, &(struct timespec){0}) == -1 && errno == ETIMEDOUT);
    late_poster(HOLD_NS, "late");
    later_poster();
}

/* Each byte of input makes one wait of a tenth of a second. */
static void on_demand(void)
{
    alarm(60);
    print_figure("pid", (uint64_t)getpid());
    for (char byte; read(STDIN_FILENO, &byte, 1) == 1;)
        plain();
}

const struct scenario kind_scenarios[] = {{"foreign", foreign},
                                          {"plain", plain},
                                          {"rwlock", rwlock},
                                          {"shared-rwlock", shared_rwlock},
                                          {"semaphore", semaphore},
                                          {"on-demand", on_demand},
                                          {0}};
