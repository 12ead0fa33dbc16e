/* A mutex and a condvar of any kinds, and the steps that most cases take on them. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_MONITOR_H
#define ONDECK_TESTS_DROPIN_HARNESS_MONITOR_H

#include "tests/dropin/harness/calls.h"
#include "tests/dropin/harness/task.h"

enum mutex_kind {
    DEFAULT,
    STATIC,
    NORMAL,
    ADAPTIVE,
    ADAPTIVE_STATIC,
    RECURSIVE,
    RECURSIVE_STATIC,
    ERRORCHECK,
    ERRORCHECK_STATIC,
    SHARED,
    ROBUST,
    INHERIT,
    CEILING,
    MUTEX_KINDS
};

#define KIND(kind) (1U << (kind))
#define ALL_KINDS (KIND(MUTEX_KINDS) - 1)
#define CORE_KINDS (KIND(SHARED) - 1)
#define GLIBC_KINDS (ALL_KINDS & ~CORE_KINDS)
#define STATIC_KINDS                                                                               \
    (KIND(STATIC) | KIND(ADAPTIVE_STATIC) | KIND(RECURSIVE_STATIC) | KIND(ERRORCHECK_STATIC))
#define UNCHECKED_KINDS (KIND(RECURSIVE) - 1)
#define RECURSIVE_KINDS (KIND(RECURSIVE) | KIND(RECURSIVE_STATIC))
#define ERRORCHECK_KINDS (KIND(ERRORCHECK) | KIND(ERRORCHECK_STATIC))
/* One of each behaviour, for cases that take longer. */
#define MAIN_CORE_KINDS (KIND(DEFAULT) | KIND(RECURSIVE) | KIND(ERRORCHECK))
#define MAIN_KINDS (MAIN_CORE_KINDS | KIND(SHARED))

enum cond_kind {
    COND_DEFAULT,
    COND_STATIC,
    COND_MONOTONIC,
    COND_SHARED,
    COND_SHARED_MONOTONIC,
    COND_OLD,
    COND_KINDS
};

extern const char *const mutex_kind_names[MUTEX_KINDS];
extern const char *const cond_kind_names[COND_KINDS];

struct monitor {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    enum mutex_kind mutex_kind;
    enum cond_kind cond_kind;
    clockid_t clock;
    const struct calls *calls;
    int64_t patience;   /* How long the timed steps wait. */
    atomic_int waiting; /* Threads that have begun a wait step. */
    atomic_int woken;   /* Those whose wait then returned zero. */
};

void mutex_attributes_init(pthread_mutexattr_t *attributes, enum mutex_kind kind);

/* These fill the object with rubbish first, and skip the case if the kind is not to be had. */
void mutex_init(pthread_mutex_t *mutex, enum mutex_kind kind);
void cond_init(pthread_cond_t *cond, enum cond_kind kind);
void monitor_init(struct monitor *m, enum mutex_kind mutex_kind, enum cond_kind cond_kind);
void monitor_destroy(struct monitor *m);

void for_each_cond_kind(enum mutex_kind kind, void (*body)(struct monitor *));

/* A case for each mutex kind in the set, whose body sees `kind`. */
#define KIND_CASE(name, kinds) DEFINE_CASE(name, ROLE_CASE, mutex_kind_names, kinds, kind)

/* The same, whose body sees a fresh monitor `m`, once with each kind of condvar. */
#define MONITOR_CASE(name, kinds)                                                                  \
    static void with_monitor_##name(struct monitor *);                                             \
    KIND_CASE(name, kinds)                                                                         \
    {                                                                                              \
        for_each_cond_kind(kind, with_monitor_##name);                                             \
    }                                                                                              \
    static void with_monitor_##name(struct monitor *m)

#define LOCK(m) OK((m)->calls->lock(&(m)->mutex))
#define UNLOCK(m) OK((m)->calls->unlock(&(m)->mutex))
#define SIGNAL(m) OK((m)->calls->signal(&(m)->cond))
#define BROADCAST(m) OK((m)->calls->broadcast(&(m)->cond))
#define WAIT(m) OK((m)->calls->wait(&(m)->cond, &(m)->mutex))

int wait_for(struct monitor *m, int64_t ns);

/* By the fields that debuggers read. */
bool is_mine(const pthread_mutex_t *mutex);

/* Steps for tasks. Each takes a monitor, leaves it unlocked, and returns its call's result. */
int step_lock(void *monitor);
int step_trylock(void *monitor);
int step_timedlock(void *monitor);
int step_clocklock(void *monitor);
int lock_until_woken(void *monitor); /* Again and again, until the case sets `woken`. */
int step_wait(void *monitor);
int step_timedwait(void *monitor);
int step_clockwait(void *monitor);

/* The same, but these do only what they say. */
int only_lock(void *monitor);
int only_unlock(void *monitor);

/* Returns once the task has released the mutex in a wait step, and sleeps. */
void start_waiter(struct task *task, int (*step)(void *), struct monitor *m);
void start_waiters(struct task *tasks, int count, struct monitor *m);

#endif
