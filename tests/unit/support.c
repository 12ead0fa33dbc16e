#include "tests/unit/support.h"

#include <stdlib.h>

#include "core/mutex/queue.h"
#include "shim/thread.h"

void set_up(void)
{
    od_shim_enter();
    od_clock_use(clock_gettime);
    od_config =
        (struct od_config){.discipline = OD_FIFO, .fairness_ns = OD_NEVER, .frozen_ns = OD_NEVER};
}

struct launch {
    void *(*body)(void *);
    void *argument;
};

static void *run(void *argument)
{
    struct launch launch = *(struct launch *)argument;
    free(argument);
    od_shim_enter();
    return launch.body(launch.argument);
}

pthread_t start(void *(*body)(void *), void *argument)
{
    struct launch *launch = malloc(sizeof *launch);
    if (!launch)
        abort();
    *launch = (struct launch){body, argument};
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, run, launch), 0);
    return thread;
}

void *join(pthread_t thread)
{
    void *result = NULL;
    cr_assert_eq(pthread_join(thread, &result), 0);
    return result;
}

void nap(void)
{
    od_futex_sleep(od_futex_wait, 100 * OD_MICROSECOND);
}

struct od_deadline after(uint64_t ns)
{
    return (struct od_deadline){CLOCK_MONOTONIC, od_now() + ns};
}

struct od_event *queue_phantom(struct od_mutex *mutex)
{
    struct od_event *event = od_slab_allocate();
    od_event_set(event, OD_QUEUED);
    uint64_t word = od_word_load(mutex);
    while (!od_queue_push(mutex, &word, event))
        continue;
    return event;
}

pthread_t start_blocked(struct od_mutex *mutex, void *(*body)(void *), void *argument)
{
    uint64_t newest = word_of(mutex) & OD_CXQ;
    pthread_t thread = start(body, argument);
    AWAIT((word_of(mutex) & OD_CXQ) != newest);
    return thread;
}

void *pass_through(void *mutex)
{
    od_mutex_lock(mutex, NULL);
    od_mutex_unlock(mutex);
    return NULL;
}
