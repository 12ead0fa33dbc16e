/* Who has each cache line, and how long another core waits for it. */
#ifndef ONDECK_TESTS_SIMULATE_CACHE_H
#define ONDECK_TESTS_SIMULATE_CACHE_H

enum access {
    READ,
    WRITE,
    PREFETCH, /* For a write. */
    LOCKED    /* A read-modify-write, or a store with a fence. */
};

/* Comes just before the access itself. Other threads may run meanwhile. */
void cache_touch(const volatile void *address, enum access access);

/* For the kernel, in which a thread is not preempted. */
void cache_read_in_kernel(const void *address);

#endif
