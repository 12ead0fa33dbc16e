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

/* No spinning or handoffs, so that little depends on timing unless a test asks. */
void set_up(void);

/* From now on time passes only when asked to, so nobody is late. Timers still ring. */
void stop_clock(void);
void advance_clock(uint64_t ns);

pthread_t start(void *(*body)(void *), void *argument);
void *join(pthread_t thread);

void nap(void);

/* The suite's timeout ends a wait that does not come true. */
#define AWAIT(condition)                                                                           \
    while (!(condition))                                                                           \
    nap()

/* In the kernel. */
bool is_asleep(int tid);

struct od_deadline after(uint64_t ns);

/* Queues an event that no thread stands behind, as if its thread were frozen. */
struct od_event *queue_phantom(struct od_mutex *mutex);

/* Starts a thread that will block on the held mutex, and returns once it is on the cxq. */
pthread_t start_blocked(struct od_mutex *mutex, void *(*body)(void *), void *argument);

/* Locks and unlocks as the shim does, which names the owner. */
void own(struct od_mutex *mutex);
void disown(struct od_mutex *mutex);

/* A thread's body: takes and releases the mutex that it is given. */
void *pass_through(void *mutex);

/* Without its signature. */
static inline uint64_t word_of(struct od_mutex *mutex)
{
    return atomic_load(&mutex->word) & ((UINT64_C(1) << OD_SIGNATURE_SHIFT) - 1);
}

/* No thread, owner or work is left in the word. */
static inline bool is_idle(struct od_mutex *mutex)
{
    return (word_of(mutex) & ~(OD_FENCED | OD_UNSURE)) == 0;
}

#endif
