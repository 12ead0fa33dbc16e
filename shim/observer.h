/* How a profiler watches locks and waits. docs/recorder.md says how the recorder uses it. */
#ifndef ONDECK_SHIM_OBSERVER_H
#define ONDECK_SHIM_OBSERVER_H

#include <errno.h>

#include "core/cond/cond.h"
#include "core/thread/counters.h"
#include "shim/held.h"

/* A build with this set to 0 is the baseline for what observing costs when it is off. */
#ifndef OD_OBSERVABLE
#define OD_OBSERVABLE 1
#endif

/* The four bytes of an object that are the observer's. They begin as zero. */
struct __attribute__((may_alias)) od_tag {
    _Atomic uint8_t credit; /* While any of OD_CREDIT is set, it is told of each hold. */
    _Atomic uint8_t waiters;
    _Atomic uint16_t mark;
};

enum {
    OD_CREDIT = 0x7f
};

struct od_subject {
    const void *address;
    struct od_tag *tag;           /* NULL if the object has no room for one. */
    const _Atomic int32_t *owner; /* NULL if it does not name its holder. */
    enum od_object_kind kind;
    uint16_t traits;
    bool reads; /* The call is an rwlock's reader's. */
};

/* One wait, on the stack of the thread that waits. */
struct od_watch {
    void *caller;
    struct od_site *site; /* Of the lock that the wait leads to; NULL if there is none. */
    bool timed;
    void *note; /* The observer's, and what a condvar's signaller passes to `notified`. */
};

/* The observer's notes from before a release, for after it. */
struct od_release {
    uint64_t room[7];
};

enum od_wait_end {
    OD_WAIT_WON,
    OD_WAIT_TIMED_OUT,
    OD_WAIT_FAILED
};

static inline enum od_wait_end od_wait_end_of(int error)
{
    if (error == 0 || error == EOWNERDEAD)
        return OD_WAIT_WON;
    return error == ETIMEDOUT ? OD_WAIT_TIMED_OUT : OD_WAIT_FAILED;
}

/*
 * A caller is the program's return address. Only the outermost level of a recursive mutex is
 * reported. No member may change errno, block for long, or be a cancellation point.
 */
struct od_observer {
    /* These seven are called only while collecting. The first may leave od_holds NULL. */
    void (*enrol)(void);
    void (*created)(struct od_tag *tag, void *caller);
    /* Before an acquisition, if the countdown has run out, or there is credit, or the site's words
     * would come from two pages and are yet to be copied. */
    void (*approaching)(struct od_site *site, bool has_credit);
    void (*acquired)(struct od_site *site, const struct od_subject *subject);
    /* The site is NULL if the thread is not known to hold it. If the first returns true, the second
     * follows the release, by when the object may be gone. */
    bool (*releasing)(struct od_release *release, struct od_site *site,
                      const struct od_subject *subject);
    void (*released)(struct od_release *release, void *caller);
    /* After a post, by when the semaphore may be gone. It may be in a signal handler. The site is
     * where this thread took it, or NULL. */
    void (*posted)(const struct od_subject *semaphore, const struct od_site *site, void *caller);

    /* Around any wait but one on the core's condvar. For glibc's, no park is reported. */
    void (*blocked)(struct od_watch *watch, const struct od_subject *subject);
    void (*unblocked)(struct od_watch *watch, enum od_wait_end end);

    /*
     * A condvar wait is: waiting, the release, resting, woke, waited and the acquisition. A
     * signaller calls `notified` at any time between waiting and waited, and the condvar may be
     * gone from then on. The mutex is NULL, and is not reported, if it is glibc's or stays held.
     */
    void (*waiting)(struct od_watch *watch, const struct od_wait *wait);
    void (*resting)(struct od_watch *watch);
    od_listener_fn *notified;
    void (*woke)(struct od_watch *watch);
    void (*waited)(struct od_watch *watch, bool contended, enum od_wait_end end);

    void (*thread_exits)(void);
};

/* Why calls are looked at. With none of these, one that is glibc's is passed straight on. */
enum od_interest {
    OD_COUNTING = 1,  /* Somebody will read the counters. */
    OD_OBSERVING = 2, /* There is an observer, if only in standby. */
    OD_COLLECTING = 4 /* Every call leaves the fast path, to be counted and noted. */
};

extern OD_HIDDEN _Atomic unsigned od_current_interest;
extern OD_HIDDEN const struct od_observer *_Atomic od_installed_observer;

/* Once, before any interest in observing or collecting. */
void od_install_observer(const struct od_observer *observer);

void od_take_interest(unsigned interest, bool taken);

/* A cleanup handler, for a wait in glibc that may be cancelled. */
void od_abandon_watch(void *watch);

/* Sets their stamp, if the thread may use diverted.c. */
void od_open_short_way(struct od_holds *holds);

static inline unsigned od_interest(void)
{
    return atomic_load_explicit(&od_current_interest, memory_order_acquire);
}

static inline bool od_is_collecting(void)
{
    return OD_OBSERVABLE && (od_interest() & OD_COLLECTING);
}

/* For a caller that knows that there is one, or has been. */
static inline const struct od_observer *od_the_observer(void)
{
    return atomic_load_explicit(&od_installed_observer, memory_order_relaxed);
}

static inline const struct od_observer *od_observer(void)
{
    return OD_OBSERVABLE && (od_interest() & OD_OBSERVING) ? od_the_observer() : NULL;
}

static inline struct od_tag *od_tag_at(_Atomic uint32_t *bytes)
{
    return (struct od_tag *)bytes;
}

static inline bool od_has_credit(const struct od_tag *tag)
{
    return tag && (atomic_load_explicit(&tag->credit, memory_order_relaxed) & OD_CREDIT);
}

static inline struct od_subject od_mutex_subject(struct od_mutex *mutex)
{
    return (struct od_subject){.address = mutex,
                               .tag = od_tag_at(&mutex->tag),
                               .owner = &mutex->owner,
                               .kind = OD_OBJECT_MUTEX};
}

#endif
