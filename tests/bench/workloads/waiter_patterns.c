/* The cost of one operation while a long queue of threads waits. */
#include "tests/bench/workloads/patterns.h"

#include <errno.h>
#include <semaphore.h>
#include <sys/prctl.h>

enum {
    SETTLE_NS = 1000000, /* Long enough for any spinner to have parked. */
    PATIENCE_NS = 100000
};

static pthread_mutex_t mutex;
static pthread_cond_t offered, taken;
static uint64_t offers, served; /* Guarded by the mutex, as is `closed`. */
static bool closed;

static pthread_t *waiters;
static atomic_int arrived;
static pthread_barrier_t next_batch;
static sem_t drained;

static void start_waiters(void *(*body)(void *))
{
    waiters = calloc((size_t)shape.threads, sizeof *waiters);
    REQUIRE(waiters);
    for (int i = 0; i < shape.threads; i++)
        waiters[i] = start_thread(body, NULL);
}

static void await_full_queue(void)
{
    while (arrived < shape.threads)
        sleep_ns(SETTLE_NS / 10);
    arrived = 0;
    sleep_ns(SETTLE_NS);
}

static void join_waiters(void)
{
    for (int i = 0; i < shape.threads; i++)
        pthread_join(waiters[i], NULL);
    free(waiters);
}

static void *queue_once(void *unused)
{
    arrived++;
    pthread_mutex_lock(&mutex);
    bool last = ++served % (uint64_t)shape.threads == 0;
    pthread_mutex_unlock(&mutex);
    if (last)
        sem_post(&drained);
    return unused;
}

static void *queue_in_batches(void *unused)
{
    for (pthread_barrier_wait(&next_batch); running(); pthread_barrier_wait(&next_batch))
        queue_once(NULL);
    return unused;
}

/* Only the draining is timed: from the release of a full queue to its last acquisition. */
void pattern_drain(void)
{
    pthread_mutex_init(&mutex, NULL);
    sem_init(&drained, 0, 0);
    pthread_barrier_init(&next_batch, NULL, (unsigned)shape.threads + 1);
    start_waiters(queue_in_batches);
    uint64_t ops = 0, wall_ns = 0, cpu_ns = 0, end = now_ns() + pass_ns();
    do {
        pthread_mutex_lock(&mutex);
        pthread_barrier_wait(&next_batch);
        await_full_queue();
        REQUIRE(served == ops);
        uint64_t cpu_start = clock_ns(CLOCK_PROCESS_CPUTIME_ID), start = now_ns();
        pthread_mutex_unlock(&mutex);
        sem_wait(&drained);
        wall_ns += now_ns() - start;
        cpu_ns += clock_ns(CLOCK_PROCESS_CPUTIME_ID) - cpu_start;
        ops += (uint64_t)shape.threads;
    } while (now_ns() < end);
    /* A worker reads this flag only between the barrier and its lock call. */
    atomic_store(&phase.stopped, true);
    pthread_barrier_wait(&next_batch);
    join_waiters();
    REQUIRE(served == ops);
    print_rate(ops, wall_ns, cpu_ns, ops);
}

static void *take_offers(void *unused)
{
    pthread_mutex_lock(&mutex);
    arrived++;
    while (!closed) {
        if (served < offers) {
            served++;
            pthread_cond_signal(&taken);
        }
        pthread_cond_wait(&offered, &mutex);
    }
    pthread_mutex_unlock(&mutex);
    return unused;
}

static void make_offers(struct worker *self)
{
    while (running()) {
        pthread_mutex_lock(&mutex);
        offers++;
        pthread_cond_signal(&offered);
        while (served < offers)
            pthread_cond_wait(&taken, &mutex);
        pthread_mutex_unlock(&mutex);
        count_op(self);
    }
}

void pattern_signal(void)
{
    pthread_mutex_init(&mutex, NULL);
    pthread_cond_init(&offered, NULL);
    pthread_cond_init(&taken, NULL);
    start_waiters(take_offers);
    await_full_queue();
    uint64_t ops = run_crew(&(struct crew){.threads = 1, .body = make_offers});
    pthread_mutex_lock(&mutex);
    closed = true;
    pthread_cond_broadcast(&offered);
    pthread_mutex_unlock(&mutex);
    join_waiters();
    REQUIRE(served == ops);
}

static void keep_timing_out(struct worker *self)
{
    prctl(PR_SET_TIMERSLACK, 1);
    while (running()) {
        uint64_t ns = clock_ns(CLOCK_REALTIME) + PATIENCE_NS;
        struct timespec deadline = {(time_t)(ns / 1000000000), (long)(ns % 1000000000)};
        REQUIRE(pthread_mutex_timedlock(&mutex, &deadline) == ETIMEDOUT);
        count_op(self);
    }
}

void pattern_timeout(void)
{
    pthread_mutex_init(&mutex, NULL);
    sem_init(&drained, 0, 0);
    pthread_mutex_lock(&mutex);
    start_waiters(queue_once);
    await_full_queue();
    run_crew(&(struct crew){.threads = 1, .body = keep_timing_out, .crew_cpu_only = true});
    REQUIRE(served == 0);
    pthread_mutex_unlock(&mutex);
    join_waiters();
    REQUIRE(served == (uint64_t)shape.threads);
}
