/* What the core knows of the calling thread, and how it notices a new thread or a fork. */
#ifndef ONDECK_CORE_THREAD_THREAD_H
#define ONDECK_CORE_THREAD_THREAD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/platform/cpu.h"

enum {
    OD_SPARE_EVENTS = 2,
    OD_WAIT_HABITS = 8
};

/* How waiting has gone for this thread on the condvars that hash here. See spin_signal.c. */
struct od_wait_habit {
    uint8_t spin_misses;
    uint8_t yield_misses;
};

struct od_thread {
    uint32_t stamp; /* The process's stamp when tid was read. */
    int32_t tid;
    uint32_t releases; /* Of all mutexes. */

    /* Its last contended acquisition, from which its pace is judged. */
    uint32_t releases_then;
    uint64_t contended_at;

    /* Its last condvar wait, and how its waits have gone. */
    uint32_t releases_at_wait;
    uint64_t waited_at;
    uint16_t quick_yields;
    struct od_wait_habit habit[OD_WAIT_HABITS];

    bool keeps; /* It may keep events and a counter block: its exit is being watched. */
    struct od_event *_Atomic spare[OD_SPARE_EVENTS];
    struct od_counter_block *counters;
    uint32_t counter_epoch;
    bool owns_counters;
};

extern OD_HIDDEN __thread struct od_thread od_self __attribute__((tls_model("initial-exec")));

/*
 * The stamp is the fork generation plus one, or zero in a process that has yet to notice that it
 * is new. It has a page to itself, which the kernel can be asked to wipe in a child.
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

static inline uint32_t od_generation(void)
{
    return od_self.stamp - 1;
}

/* Comes before any other call into the core. True for the one caller that notices a fork. */
bool od_thread_refresh(void);

/* For a fork handler, in case the kernel has not wiped the stamp. */
void od_thread_suspect_fork(void);

void od_process_divert(bool diverted);

#endif
