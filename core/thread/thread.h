/* What the core knows of the calling thread, and how it notices a new thread or a fork. */
#ifndef ONDECK_CORE_THREAD_THREAD_H
#define ONDECK_CORE_THREAD_THREAD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/platform/cpu.h"

enum {
    OD_SPARE_EVENTS = 2,
    OD_HABITS = 16
};

typedef _Atomic int8_t od_account; /* See policy/account.h. */

/* How waiting has gone for this thread on the condvars that hash here. */
struct od_wait_habit {
    od_account brief;
    od_account lasting;
    od_account yields;
    od_account timers;
    bool is_short; /* The last wait was. */
};

/* The same for its spins on the rwlocks and semaphores that hash here. */
struct od_spin_habit {
    od_account brief;
    od_account lasting;
};

struct od_thread {
    uint32_t stamp; /* The process's stamp when tid was read. */
    int32_t tid;
    uint32_t releases;                /* Of all mutexes. */
    struct od_reader_row *reader_row; /* NULL until it first reads an rwlock that is open. */

    /* Its last contended acquisition, from which its pace is judged. */
    uint32_t releases_then;
    uint64_t contended_at;

    /* Its last condvar wait. */
    uint32_t releases_at_wait;
    uint64_t waited_at;

    uint32_t wakeup_ns; /* How long its last wakeup took to arrive, until policy has read that. */
    uint32_t miss_ns;
    uint32_t refusals;
    uint8_t wakeups;
    uint8_t misses;
    uint16_t quick_yields;

    bool keeps; /* It may keep events and a counter block: its exit is being watched. */
    struct od_event *_Atomic spare[OD_SPARE_EVENTS];
    struct od_counter_block *counters;
    uint32_t counter_epoch;
    bool owns_counters;

    /* For all mutexes. */
    od_account brief_spins;
    od_account first_trials; /* The lasting spins of those whose own accounts are not yet open. */
    od_account yields;

    struct od_wait_habit cond_habit[OD_HABITS];
    struct od_spin_habit spin_habit[OD_HABITS];
};

extern OD_HIDDEN __thread struct od_thread od_self __attribute__((tls_model("initial-exec")));

/*
 * The stamp begins anywhere and grows by one with each fork. It is zero in a process that has yet
 * to notice that it is new. It has a page to itself, which the kernel can be asked to wipe in a
 * child.
 */
struct od_process {
    _Alignas(OD_PAGE_SIZE) _Atomic uint32_t stamp;
};

extern OD_HIDDEN struct od_process od_process;

/* In the process's stamp and never in a thread's, so that every call leaves the fast path. */
#define OD_DIVERTED (UINT32_C(1) << 31)

static inline uint32_t od_process_stamp(void)
{
    return atomic_load_explicit(&od_process.stamp, memory_order_relaxed);
}

/* One comparison rules out a new thread, a forked process and an observer. */
static inline bool od_thread_is_fast(void)
{
    return od_self.stamp == od_process_stamp();
}

static inline bool od_thread_is_current(void)
{
    return od_self.stamp == (od_process_stamp() & ~OD_DIVERTED);
}

static inline uint64_t od_scatter(const void *object)
{
    return (uintptr_t)object * UINT64_C(0x9e3779b97f4a7c15);
}

/*
 * Stands in an object's bytes beside the threads that they name. It changes with each fork, and
 * most likely with the address and the process, as when the bytes are copied or left in a file.
 */
static inline uint32_t od_signature(const void *object)
{
    return (uint32_t)(od_scatter(object) >> 32) + od_self.stamp;
}

/* Comes before any other call into the core. True for the one caller that notices a fork. */
bool od_thread_refresh(void);

/* For a fork handler, in case the kernel has not wiped the stamp. */
void od_thread_suspect_fork(void);

void od_process_divert(bool diverted);

#endif
