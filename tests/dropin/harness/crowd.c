#include "tests/dropin/harness/crowd.h"

#include <stdlib.h>

enum {
    ROUNDS_BETWEEN_MEETINGS = 8
};

static void take(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void post_for_all(struct crowd *crowd, sem_t *semaphore)
{
    for (int i = 0; i < crowd->size; i++)
        sem_post(semaphore);
}

static void acquire(pthread_mutex_t *mutex, const struct calls *calls, int way)
{
    int result = EBUSY;
    if (way == 1) {
        result = CALL(calls->trylock(mutex));
        CHECK(result == 0 || result == EBUSY);
    } else if (way == 2) {
        struct timespec deadline = after(CLOCK_REALTIME, 60 * US);
        result = CALL(calls->timedlock(mutex, &deadline));
        CHECK(result == 0 || result == ETIMEDOUT);
    }
    if (result != 0)
        OK(calls->lock(mutex));
}

static void update(struct crowd *crowd, bool linger)
{
    CHECK(is_mine(&crowd->monitor->mutex));
    CHECK_EQUAL(crowd->inside++, 0);
    long updates = crowd->updates;
    if (crowd->while_holding)
        crowd->while_holding();
    if (linger) /* So that others queue, on one core too. */
        sleep_for(60 * US);
    crowd->updates = updates + 1;
    CHECK_EQUAL(--crowd->inside, 0);
}

/* A barrier. With `hasty`, the first wait is short enough to race with the broadcast. */
static void meet(struct crowd *crowd, const struct calls *calls, bool hasty)
{
    struct monitor *m = crowd->monitor;
    int meeting = crowd->meetings;
    if (++crowd->arrived == crowd->size) {
        crowd->arrived = 0;
        crowd->meetings++;
        OK(calls->signal(&m->cond));
        OK(calls->broadcast(&m->cond));
    } else if (hasty) {
        struct timespec deadline = after(m->clock, 100 * US);
        int result = CALL(calls->timedwait(&m->cond, &m->mutex, &deadline));
        CHECK(result == 0 || result == ETIMEDOUT);
    }
    while (crowd->meetings == meeting)
        OK(calls->wait(&m->cond, &m->mutex));
}

static int take_part(void *argument)
{
    struct crowd *crowd = argument;
    int number = crowd->numbered++;
    take(&crowd->go);
    struct monitor *m = crowd->monitor;
    const struct calls *calls = number % 2 && crowd->other_calls ? crowd->other_calls : m->calls;
    for (int round = 1; round <= crowd->rounds; round++) {
        acquire(&m->mutex, calls, (number + round) % 3);
        if (round % ROUNDS_BETWEEN_MEETINGS == 0)
            meet(crowd, calls, (number + round) % 3 == 0);
        update(crowd, number < 4 && (number + round) % ROUNDS_BETWEEN_MEETINGS == 1);
        OK(calls->unlock(&m->mutex));
    }
    sem_post(&crowd->finished);
    take(&crowd->dismissed);
    return 0;
}

void crowd_gather(struct crowd *crowd)
{
    sem_init(&crowd->go, 0, 0);
    sem_init(&crowd->finished, 0, 0);
    sem_init(&crowd->dismissed, 0, 0);
    crowd->tasks = calloc((size_t)crowd->size, sizeof *crowd->tasks);
    CHECK(crowd->tasks);
    for (int i = 0; i < crowd->size; i++) {
        if (crowd->stack)
            task_start_with_stack(&crowd->tasks[i], take_part, crowd, crowd->stack);
        else
            task_start(&crowd->tasks[i], take_part, crowd);
    }
    AWAIT(crowd->numbered == crowd->size);
}

void crowd_release(struct crowd *crowd)
{
    post_for_all(crowd, &crowd->go);
}

void crowd_await(struct crowd *crowd)
{
    REACHED("awaiting the crowd");
    for (int i = 0; i < crowd->size; i++)
        take(&crowd->finished);
    CHECK_EQUAL(crowd->updates, (long)crowd->size * crowd->rounds);
}

void crowd_work(struct crowd *crowd)
{
    crowd_release(crowd);
    crowd_await(crowd);
}

void crowd_dismiss(struct crowd *crowd)
{
    post_for_all(crowd, &crowd->dismissed);
    tasks_join(crowd->tasks, crowd->size);
    free(crowd->tasks);
}

void crowd_run(struct crowd *crowd)
{
    crowd_gather(crowd);
    crowd_work(crowd);
    crowd_dismiss(crowd);
}

void exercise(struct monitor *m)
{
    crowd_run(&(struct crowd){.monitor = m, .size = 4, .rounds = 16});
}

void exercise_new_monitor(void)
{
    struct monitor m;
    monitor_init(&m, DEFAULT, COND_DEFAULT);
    exercise(&m);
    monitor_destroy(&m);
}
