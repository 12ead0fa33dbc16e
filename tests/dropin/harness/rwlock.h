/* A reader-writer lock of any kind and history, and threads that check what it promises. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_RWLOCK_H
#define ONDECK_TESTS_DROPIN_HARNESS_RWLOCK_H

#include "tests/dropin/harness/task.h"

/* A lock whose readers have often overlapped may keep its holds elsewhere than a fresh one. */
enum rw_kind {
    RW_FRESH,
    RW_POPULAR,
    RW_WRITER_NP, /* Which glibc treats much like the default. */
    RW_WRITERS_FIRST,
    RW_POPULAR_WRITERS_FIRST,
    RW_SHARED,
    RW_KINDS
};

extern const char *const rw_kind_names[RW_KINDS];

#define RW(kind) (1U << RW_##kind)
#define RW_READERS_PASS (RW(FRESH) | RW(POPULAR) | RW(WRITER_NP) | RW(SHARED))
#define RW_WRITERS_GO_FIRST (RW(WRITERS_FIRST) | RW(POPULAR_WRITERS_FIRST))
#define RW_ALL (RW_READERS_PASS | RW_WRITERS_GO_FIRST)
#define RW_PRIVATE (RW_ALL & ~RW(SHARED) & ~RW(WRITER_NP))

/* The body gets a new lock of each kind, which must still work afterwards. */
#define RW_CASE_AS(name, role, kinds)                                                              \
    static void name(pthread_rwlock_t *lock, enum rw_kind kind);                                   \
    DEFINE_CASE(name, role, rw_kind_names, kinds, kind)                                            \
    {                                                                                              \
        static pthread_rwlock_t lock;                                                              \
        rw_init(&lock, kind);                                                                      \
        name(&lock, kind);                                                                         \
        rw_exercise(&lock);                                                                        \
    }                                                                                              \
    static void name(pthread_rwlock_t *lock, enum rw_kind kind __attribute__((unused)))

#define RW_CASE(name, kinds) RW_CASE_AS(name, ROLE_CASE, kinds)

#define READ(lock) OK(pthread_rwlock_rdlock(lock))
#define WRITE(lock) OK(pthread_rwlock_wrlock(lock))
#define RELEASE(lock) OK(pthread_rwlock_unlock(lock))

void rw_init(pthread_rwlock_t *lock, enum rw_kind kind);

/* Makes it popular again, if that is its kind. It must not be held. */
void rw_warm(pthread_rwlock_t *lock, enum rw_kind kind);

/* Steps for a task. Each returns its call's result, and releases what it got. */
int step_read(void *lock);
int step_write(void *lock);
int step_try_read(void *lock);
int step_try_write(void *lock);
int only_read(void *lock);
int only_release(void *lock);

/* Any of the eight calls, by number: plain, try, timed and clock, for readers and then writers. */
enum {
    RW_CALLS = 8
};
int rw_call(pthread_rwlock_t *lock, int call, int64_t patience);

/* What a lock guards. Holds check that they exclude one another, and see each other's writes. */
struct rw_guarded {
    atomic_int readers, writers;
    volatile long first, second;
};

void rw_inside(struct rw_guarded *guarded, bool writes, int64_t hold);

/* Threads that use every call. Until they leave, their own system calls are futex and a sleep. */
struct rw_crowd {
    pthread_rwlock_t *lock;
    int size, rounds;
    int write_every;           /* One round in so many, on average. */
    void (*before_work)(void); /* Optional: called once they all exist. */
    void (*after_work)(void);  /* Optional: called before they exit. */
};

void rw_crowd_run(const struct rw_crowd *crowd);
void rw_exercise(pthread_rwlock_t *lock);

#endif
