/*
 * Patterns in which the first thread hands rounds of tasks to an idle pool, and waits until they
 * are done. It does the inside work alone between rounds. A task is the outside work.
 */
#include "tests/bench/workloads/patterns.h"

enum {
    BURST_TASKS_EACH = 2
};

static struct {
    _Alignas(APART) pthread_mutex_t mutex;
    int waiting_tasks, unfinished_tasks;
    bool closed;
    pthread_cond_t has_tasks, is_done;
} pool;

static void (*hand_out)(int workers);

static void serve(void)
{
    uint64_t token = 0;
    pthread_mutex_lock(&pool.mutex);
    while (pool.waiting_tasks || !pool.closed) {
        if (!pool.waiting_tasks) {
            pthread_cond_wait(&pool.has_tasks, &pool.mutex);
            continue;
        }
        pool.waiting_tasks--;
        pthread_mutex_unlock(&pool.mutex);
        token = work(token, shape.outside);
        pthread_mutex_lock(&pool.mutex);
        if (--pool.unfinished_tasks == 0)
            pthread_cond_signal(&pool.is_done);
    }
    pthread_mutex_unlock(&pool.mutex);
}

static void lead(struct worker *self)
{
    for (uint64_t token = 0; running(); count_op(self)) {
        token = work(token, shape.inside);
        hand_out(shape.threads);
        pthread_mutex_lock(&pool.mutex);
        while (pool.unfinished_tasks)
            pthread_cond_wait(&pool.is_done, &pool.mutex);
        pthread_mutex_unlock(&pool.mutex);
    }
    pthread_mutex_lock(&pool.mutex);
    pool.closed = true;
    pthread_cond_broadcast(&pool.has_tasks);
    pthread_mutex_unlock(&pool.mutex);
}

static void lead_or_serve(struct worker *self)
{
    if (self->index == 0)
        lead(self);
    else
        serve();
}

static void add_tasks(int count)
{
    pthread_mutex_lock(&pool.mutex);
    pool.waiting_tasks += count;
    pool.unfinished_tasks += count;
    if (count > 1)
        pthread_cond_broadcast(&pool.has_tasks);
    else
        pthread_cond_signal(&pool.has_tasks);
    pthread_mutex_unlock(&pool.mutex);
}

static void add_one_by_one(int workers)
{
    for (int i = 0; i < BURST_TASKS_EACH * workers; i++)
        add_tasks(1);
}

static void run_pool(void (*how)(int workers))
{
    hand_out = how;
    pthread_mutex_init(&pool.mutex, NULL);
    pthread_cond_init(&pool.has_tasks, NULL);
    pthread_cond_init(&pool.is_done, NULL);
    run_crew(&(struct crew){.threads = 1 + shape.threads, .counted = 1, .body = lead_or_serve});
    REQUIRE(pool.waiting_tasks == 0 && pool.unfinished_tasks == 0);
}

void pattern_fan_out(void)
{
    run_pool(add_tasks);
}

void pattern_bursts(void)
{
    run_pool(add_one_by_one);
}
