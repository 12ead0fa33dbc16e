#include "tests/dropin/harness/rwlock.h"

#include <limits.h>
#include <semaphore.h>
#include <stdlib.h>

const char *const rw_kind_names[] = {
    "fresh", "popular", "writer_np", "writers_first", "popular_writers_first", "shared"};

void rw_warm(pthread_rwlock_t *lock, enum rw_kind kind)
{
    if (kind != RW_POPULAR && kind != RW_POPULAR_WRITERS_FIRST)
        return;
    READ(lock);
    for (int i = 0; i < 1000; i++)
        CHECK_EQUAL(step_read(lock), 0);
    RELEASE(lock);
}

void rw_init(pthread_rwlock_t *lock, enum rw_kind kind)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    if (kind == RW_WRITER_NP)
        pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NP);
    if (1U << kind & RW_WRITERS_GO_FIRST)
        pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    if (kind == RW_SHARED)
        pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    OK(pthread_rwlock_init(lock, &attributes));
    rw_warm(lock, kind);
}

static int and_release(void *lock, int result)
{
    return result ? result : only_release(lock);
}

int only_read(void *lock)
{
    return CALL(pthread_rwlock_rdlock(lock));
}

int only_release(void *lock)
{
    return CALL(pthread_rwlock_unlock(lock));
}

int step_read(void *lock)
{
    return and_release(lock, only_read(lock));
}

int step_write(void *lock)
{
    return and_release(lock, CALL(pthread_rwlock_wrlock(lock)));
}

int step_try_read(void *lock)
{
    return and_release(lock, CALL(pthread_rwlock_tryrdlock(lock)));
}

int step_try_write(void *lock)
{
    return and_release(lock, CALL(pthread_rwlock_trywrlock(lock)));
}

int rw_call(pthread_rwlock_t *lock, int call, int64_t patience)
{
    bool writes = call >= RW_CALLS / 2;
    struct timespec end = after(call % 4 == 2 ? CLOCK_REALTIME : CLOCK_MONOTONIC, patience);
    switch (call % 4) {
    case 0:
        return CALL((writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(lock));
    case 1:
        return CALL((writes ? pthread_rwlock_trywrlock : pthread_rwlock_tryrdlock)(lock));
    case 2:
        return CALL((writes ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(lock, &end));
    default:
        return CALL((writes ? pthread_rwlock_clockwrlock
                            : pthread_rwlock_clockrdlock)(lock, CLOCK_MONOTONIC, &end));
    }
}

/* The counts are relaxed, so that only the lock orders the two values. */
void rw_inside(struct rw_guarded *guarded, bool writes, int64_t hold)
{
    atomic_int *mine = writes ? &guarded->writers : &guarded->readers;
    atomic_fetch_add_explicit(mine, 1, memory_order_relaxed);
    CHECK_EQUAL(guarded->first, guarded->second);
    if (writes)
        guarded->first++;
    if (hold)
        sleep_for(hold);
    CHECK_EQUAL(atomic_load_explicit(&guarded->writers, memory_order_relaxed), writes);
    CHECK(!writes || atomic_load_explicit(&guarded->readers, memory_order_relaxed) == 0);
    if (writes)
        guarded->second++;
    atomic_fetch_sub_explicit(mine, 1, memory_order_relaxed);
}

struct work {
    const struct rw_crowd *crowd;
    struct rw_guarded guarded;
    sem_t go, finished, dismissed;
    atomic_uint numbered;
    atomic_long writes;
};

static void take(sem_t *sem)
{
    while (sem_wait(sem) != 0)
        CHECK(errno == EINTR);
}

static int take_turns(void *argument)
{
    struct work *work = argument;
    const struct rw_crowd *crowd = work->crowd;
    unsigned seed = ++work->numbered;
    CHECK(sem_post(&work->finished) == 0);
    take(&work->go);
    for (int round = 0; round < crowd->rounds; round++) {
        bool writes = rand_r(&seed) % crowd->write_every == 0;
        int call = rand_r(&seed) % 8;
        call = call < 4 ? call : 0;
        int result = rw_call(crowd->lock, call + 4 * writes, rand_r(&seed) % 200 * US);
        if (result) {
            CHECK_EQUAL(result, call == 0 ? 0 : call == 1 ? EBUSY : ETIMEDOUT);
            continue;
        }
        rw_inside(&work->guarded, writes, rand_r(&seed) % crowd->rounds < 4 ? 20 * US : 0);
        RELEASE(crowd->lock);
        work->writes += writes;
    }
    CHECK(sem_post(&work->finished) == 0);
    take(&work->dismissed);
    return 0;
}

static void signal_all(sem_t *sem, int count)
{
    while (count--)
        CHECK(sem_post(sem) == 0);
}

static void await_all(sem_t *sem, int count)
{
    while (count--)
        take(sem);
}

void rw_crowd_run(const struct rw_crowd *crowd)
{
    struct work work = {.crowd = crowd};
    struct task *tasks = calloc((size_t)crowd->size, sizeof *tasks);
    CHECK(tasks && !sem_init(&work.go, 0, 0) && !sem_init(&work.finished, 0, 0) &&
          !sem_init(&work.dismissed, 0, 0));
    for (int i = 0; i < crowd->size; i++)
        task_start_with_stack(&tasks[i], take_turns, &work, (size_t)PTHREAD_STACK_MIN);
    await_all(&work.finished, crowd->size);
    if (crowd->before_work)
        crowd->before_work();
    signal_all(&work.go, crowd->size);
    await_all(&work.finished, crowd->size);
    CHECK_EQUAL(work.guarded.second, work.writes);
    CHECK_EQUAL(step_try_write(crowd->lock), 0);
    if (crowd->after_work)
        crowd->after_work();
    signal_all(&work.dismissed, crowd->size);
    tasks_join(tasks, crowd->size);
    free(tasks);
}

void rw_exercise(pthread_rwlock_t *lock)
{
    rw_crowd_run(&(struct rw_crowd){.lock = lock, .size = 3, .rounds = 100, .write_every = 8});
}
