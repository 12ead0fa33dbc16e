/* Threads, waits and stand-in waiters for the tests of the core. */
#ifndef ONDECK_TESTS_UNIT_SUPPORT_H
#define ONDECK_TESTS_UNIT_SUPPORT_H

#include <criterion/criterion.h>
#include <pthread.h>

#include "core/mutex/mutex.h"
#include "core/mutex/succession.h"
#include "core/thread/config.h"
#include "core/thread/counters.h"
#include "core/thread/park.h"
#include "core/thread/slab.h"

/* Each test has a process of its own, so it starts with no counts and no events. */
#define SUITE(name) TestSuite(name, .init = set_up, .timeout = 60)

/* No spinning, handoffs or deposing, so that nothing depends on timing unless a test asks. */
void set_up(void);

pthread_t start(void *(*body)(void *), void *argument);
void *join(pthread_t thread);

void nap(void);

/* The suite's timeout ends a wait that does not come true. */
#define AWAIT(condition)                                                                           \
    while (!(condition))                                                                           \
    nap()

struct od_deadline after(uint64_t ns);

/* Queues an event that no thread stands behind, as if its thread were frozen. */
struct od_event *queue_phantom(struct od_mutex *mutex);

/* Starts a thread that will block on the held mutex, and returns once it is on the cxq. */
pthread_t start_blocked(struct od_mutex *mutex, void *(*body)(void *), void *argument);

/* A thread's body: takes and releases the mutex that it is given. */
void *pass_through(void *mutex);

static inline uint64_t word_of(struct od_mutex *mutex)
{
    return atomic_load(&mutex->word);
}

/* No thread, owner or work is left in the word. */
static inline bool is_idle(struct od_mutex *mutex)
{
    return (word_of(mutex) & ~OD_FENCED) == 0;
}

#endif
