#include "tests/unit/support.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/mutex/queue.h"
#include "shim/thread.h"

void set_up(void)
{
    od_shim_enter();
    od_clock_use(clock_gettime);
    od_config = (struct od_config){.discipline = OD_FIFO, .fairness_ns = OD_NEVER};
}

static _Atomic uint64_t stopped_at = OD_SECOND;

static int stopped_clock(clockid_t clock, struct timespec *time)
{
    (void)clock;
    *time = od_timespec(atomic_load_explicit(&stopped_at, memory_order_relaxed));
    return 0;
}

void stop_clock(void)
{
    od_config.one_processor = true; /* No spin could end. */
    od_clock_use(stopped_clock);
}

void advance_clock(uint64_t ns)
{
    atomic_fetch_add(&stopped_at, ns);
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

bool is_asleep(int tid)
{
    char path[64], state = 0;
    (void)snprintf(path, sizeof path, "/proc/self/task/%d/stat", tid);
    FILE *file = fopen(path, "re");
    cr_assert(file && fscanf(file, "%*[^)]) %c", &state) == 1 && fclose(file) == 0);
    return state == 'S';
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
    while (!od_queue_push(mutex, &word, word, event))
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

void own(struct od_mutex *mutex)
{
    od_mutex_lock(mutex, NULL);
    atomic_store(&mutex->owner, od_self.tid);
}

void disown(struct od_mutex *mutex)
{
    atomic_store(&mutex->owner, 0);
    od_mutex_unlock(mutex);
}

void *pass_through(void *mutex)
{
    own(mutex);
    disown(mutex);
    return NULL;
}
