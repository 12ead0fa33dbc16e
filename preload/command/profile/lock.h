/* A named lock or other object, or a group of them, with its waits. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_LOCK_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_LOCK_H

#include "preload/command/profile/blame.h"
#include "preload/command/profile/kinds.h"
#include "preload/command/profile/pool.h"

/* What the site of a lock that is not static is. */
enum named_by {
    NAMED_BY_FIRST_WAIT,
    NAMED_BY_MOST_WAIT,
    NAMED_BY_CREATION
};

/* One thread's part in a lock's wait. */
struct share {
    size_t thread;
    uint64_t contended;
    uint64_t wait_ns;
};

/* The part of an rwlock's figures that is its readers', or its writers'. */
struct part {
    uint64_t contended;
    uint64_t wait_ns;
    uint64_t max_wait_ns;
    uint64_t acquisitions;
    uint64_t hold_ns;
};

struct lock {
    enum od_rec_lock_kind kind;
    unsigned traits; /* OD_TRAIT */
    const char *name;
    const char *module;       /* The path of the one that holds a static lock; else NULL. */
    const struct frame *site; /* Or NULL. */
    enum named_by named_by;
    struct variable variable; /* Of a static lock. */
    struct stack created;     /* Where it was initialised, if that was recorded. */
    bool wanted;              /* The filter matched its name, or that of a member. */
    uint32_t pid;             /* Zero for a group from several processes. */
    uint64_t address;         /* Zero for a group. */
    uint64_t instances;
    bool open_ended; /* Some were folded together as they were recorded, and not counted exactly. */

    /* These include the waits that had not ended when the recording did. */
    uint64_t contended;
    uint64_t wait_ns;
    uint64_t max_wait_ns;
    uint64_t timeouts;
    uint64_t unfinished;
    uint64_t histogram[OD_REC_BUCKETS];
    struct blames waiters;
    struct blames holders;
    struct share *shares;
    size_t share_count;

    bool has_holds; /* The next two were recorded. They are estimates. */
    uint64_t acquisitions;
    uint64_t hold_ns;
    bool has_wakeups; /* The same for the next three, which are exact. */
    uint64_t wakeups;
    uint64_t wakeup_ns;
    uint64_t max_wakeup_ns;
    struct part parts[MODES];
};

/* Longest wait first. */
struct ranking {
    struct lock *locks;
    size_t count;
    /* These include the locks that the filter left out, so that shares stay true. */
    uint64_t wait_ns;
    uint64_t contended;
    uint64_t wakeups;
    uint64_t wakeup_ns;
};

/* A semaphore's are those that post. */
static inline bool has_holders(const struct lock *lock)
{
    return od_kind_is_lock(lock->kind) || lock->kind == OD_REC_SEMAPHORE;
}

/* Whether a semaphore's waits all lasted to the end, as an idle thread's does. */
static inline bool is_dormant(const struct lock *lock)
{
    return lock->kind == OD_REC_SEMAPHORE && lock->contended == lock->unfinished;
}

/* Of the lock's wait, what these do not account for. */
uint64_t lock_unexplained(const struct lock *lock, const struct blames *blames);

/* Moves all of `other` into `lock`. */
void lock_absorb(struct lock *lock, struct lock *other);

/* Merges the blames, and puts the wait that no stack accounts for down to an unknown one. */
void lock_settle(struct lock *lock);

void lock_free(struct lock *lock);

/* This fraction of the waits took no longer than the result, which is at most twice too high. */
uint64_t lock_percentile(const struct lock *lock, double fraction);

/* The histogram's first bucket that is not empty, and one past its last. */
void lock_bucket_span(const struct lock *lock, unsigned *first, unsigned *end);

static inline uint64_t bucket_start_ns(unsigned bucket)
{
    return bucket ? UINT64_C(1) << bucket : 0;
}

#endif
