/* The counters' names and their storage, which may be a file that another process reads. */
#ifndef ONDECK_CORE_THREAD_COUNTER_TABLE_H
#define ONDECK_CORE_THREAD_COUNTER_TABLE_H

#include <stdatomic.h>
#include <stdint.h>

/* X(identifier, name, meaning). Recordings store counters by position: only ever append. */
#define OD_COUNTERS(X)                                                                             \
    X(CONTENDED_ACQUIRES, "contended_acquires", "Lock calls that found the mutex taken")           \
    X(SLOW_UNLOCKS, "slow_unlocks", "Unlocks that had to choose or wake an heir")                  \
    X(PARKS, "parks", "Times a thread went to sleep in the kernel")                                \
    X(UNPARKS, "unparks", "System calls made to wake a parked thread")                             \
    X(FUTILE_WAKEUPS, "futile_wakeups", "Times an heir woke, lost the mutex and parked again")     \
    X(SPINS_WON, "spins_won", "Spins that ended with the mutex or the signal")                     \
    X(SPINS_FAILED, "spins_failed", "Spins that gave up")                                          \
    X(DIRECT_HANDOFFS, "direct_handoffs", "Unlocks that reserved the mutex for an overdue heir")   \
    X(RESPONSIBLE_RECHECKS, "responsible_rechecks", "Times a queued thread's own timer woke it")   \
    X(TIMEOUTS, "timeouts", "Timed locks and timed waits that reached their deadline")             \
    X(COND_WAITS, "cond_waits", "Condvar waits")                                                   \
    X(SIGNALS, "signals", "Signals that found a waiter")                                           \
    X(BROADCASTS, "broadcasts", "Broadcasts that found a waiter")                                  \
    X(MORPHED_WAITERS, "morphed_waiters", "Condvar waiters moved to the mutex's queue unwoken")    \
    X(FORWARDED_CALLS, "forwarded_calls", "Calls passed to glibc")                                 \
    X(EVENTS_ALLOCATED, "events_allocated", "ParkEvents cut from a slab")                          \
    X(EVENTS_IN_USE, "events_in_use", "ParkEvents that threads hold now")                          \
    X(EVENTS_RECYCLED, "events_recycled", "ParkEvents taken again from the free list")             \
    X(ACQUIRES, "acquires", "All acquisitions, counted only while collecting")                     \
    X(EMPTY_SIGNALS, "empty_signals",                                                              \
      "Signals and broadcasts with no waiter, counted only while collecting")                      \
    X(RWLOCK_READ_WAITS, "rwlock_read_waits", "Read locks that had to wait")                       \
    X(RWLOCK_WRITE_WAITS, "rwlock_write_waits", "Write locks that had to wait")                    \
    X(RWLOCK_SPREADS, "rwlock_spreads", "Times an rwlock's readers spread out to their own slots") \
    X(SEM_WAITS, "sem_waits", "Semaphore waits that found the value zero")                         \
    X(RWLOCK_ACQUIRES, "rwlock_acquires", "All read and write locks, counted only while collecting")

enum od_counter {
#define X(identifier, name, meaning) OD_##identifier,
    OD_COUNTERS(X)
#undef X
    OD_COUNTER_COUNT
};

enum {
    OD_COUNTER_SLOTS = 31,
    OD_COUNTER_BLOCKS = 256,
    OD_SHARED_COUNTER_BLOCKS = 16 /* The first blocks, for threads that find all others claimed. */
};

/* A thread's counts. They stay when it exits, and the next claimant adds to them. */
struct od_counter_block {
    _Alignas(256) _Atomic uint64_t claimed;
    _Atomic uint64_t value[OD_COUNTER_SLOTS];
};

/* All zero is an empty table. */
struct od_counter_table {
    struct od_counter_block block[OD_COUNTER_BLOCKS];
};

struct od_counter_info {
    const char *name;
    const char *meaning;
};

extern const struct od_counter_info od_counter_info[OD_COUNTER_COUNT];

/* OD_EVENTS_IN_USE is a gauge: a block may hold a negative share, and the sum wraps back. */
uint64_t od_counter_total(const struct od_counter_table *table, enum od_counter counter);

#endif
