/* Simulated memory: the atomics of atomics.h, with an x86 store buffer for each thread. */
#ifndef ONDECK_TESTS_SCHEDULE_MEMORY_H
#define ONDECK_TESTS_SCHEDULE_MEMORY_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "tests/schedule/atomics.h"

/* Empties the buffers, and chooses how long stores linger and how often a weak CAS fails. */
void memory_reset(void);

/* The watcher is called whenever a thread's write becomes visible to all. */
typedef void memory_watcher(int thread, struct sim_access access, uint64_t old);
void memory_watch(memory_watcher *watcher);

/* What is visible to all, read without a step. */
static inline uint64_t memory_peek(const void *address, size_t size)
{
    uint64_t value = 0;
    if (size == sizeof value) /* The usual size, which then needs no call. */
        memcpy(&value, address, sizeof value);
    else
        memcpy(&value, address, size);
    return value;
}

#define PEEK(object) memory_peek(&(object), sizeof(object))

void memory_drain_some(int threads);
void memory_drain_own(void);
void memory_drain_all(void);

#endif
