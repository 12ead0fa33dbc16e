/* Follows each wait from its start to its end. signalled.c adds what is special to the condvar. */
#ifndef ONDECK_PRELOAD_RECORDER_WAITERS_H
#define ONDECK_PRELOAD_RECORDER_WAITERS_H

#include "preload/recorder/pace.h"
#include "preload/recorder/tally.h"

enum {
    OD_MAX_NESTED_WAITS = 2 /* A signal handler may wait in the middle of a wait. */
};

/* The wait for one object. A condvar wait has two: for the signal, and then for the mutex. */
struct od_leg {
    struct od_subject subject;
    uint64_t key;
    uint64_t since;
    uint32_t lock;
    bool is_fresh;    /* As od_key_of said. */
    bool is_prepared; /* The lock has been looked up. */
    bool is_exact;
    bool is_joined;  /* The ledger knows of it. */
    bool is_counted; /* So does the tag. */
};

/* What a signaller reads and writes. It has a line to itself, written only around a sleep. */
struct od_bell {
    _Alignas(64) _Atomic bool is_armed;
    bool is_morphed;
    bool is_counted; /* In the mutex's tag. */
    _Atomic uint64_t rung_at;
    uint64_t stalled_ns; /* The ledger's, then. */
    struct od_mutex *mutex;
    struct od_rec_wait *shown; /* Or NULL. */
};

struct od_waiting {
    struct od_bell bell;
    const struct od_watch *watch; /* It is only compared: a longjmp may have left it. */
    uintptr_t caller;
    uint32_t epoch;
    uint32_t stack;    /* Zero until it is unwound. */
    uint64_t shown_ns; /* When it began, if the file shows it; else zero. */
    uint64_t woke_at;
    uint32_t pulses;
    bool timed;
    bool is_on_core_cond;
    bool is_late; /* It began before the window did, so its signal may have gone unseen. */
    struct od_leg first, relock;
};

struct od_waits {
    unsigned depth;
    int32_t countdown;
    struct od_pace pace;
    struct od_waiting stack[OD_MAX_NESTED_WAITS];
};

/* Members of od_observer. */
void od_waiter_blocked(struct od_watch *watch, const struct od_subject *subject);
void od_waiter_unblocked(struct od_watch *watch, enum od_wait_end end);

/* For a thread about to park: shows the wait, and makes sure that the holder will be blamed. */
void od_waiter_pulse(void);

/* The rest is for signalled.c. A wait that cannot be followed has no record, and is dropped. */
struct od_waiting *od_waiting_begin(struct od_watch *watch, const struct od_subject *subject);

/* The seat of a wait that is still being followed; else NULL. */
struct od_seat *od_waiting_seat(const struct od_watch *watch);

/* Whether the wait is in an open window. One that began before it is counted from its start. */
bool od_waiting_is_wanted(struct od_seat *seat, struct od_waiting *waiting);

/* For a thread that is waiting anyway: finds the lock's entry, and joins the ledger if it should.
 */
void od_leg_prepare(struct od_seat *seat, struct od_waiting *waiting, struct od_leg *leg);
void od_leg_find_lock(struct od_seat *seat, struct od_waiting *waiting, struct od_leg *leg);

struct od_outcome od_leg_outcome(const struct od_waiting *waiting, const struct od_leg *leg,
                                 uint64_t ns);

/* Books the outcomes, of the first leg and perhaps of the second, and gives up the record. */
void od_waiting_end(struct od_seat *seat, struct od_waiting *waiting, struct od_site *site,
                    struct od_outcome *outcomes, unsigned count);

/* In place of od_seat_leave, after that. */
void od_waiting_leave(struct od_seat *seat);

#endif
