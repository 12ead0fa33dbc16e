/*
 * The holds that are looked at: a sample, for acquisitions and hold time, and those that waiters
 * have given credit for, which are also charged with the wait that they caused.
 */
#ifndef ONDECK_PRELOAD_RECORDER_HOLDERS_H
#define ONDECK_PRELOAD_RECORDER_HOLDERS_H

#include "preload/recorder/ledger.h"
#include "preload/recorder/pace.h"

/* A site's notes. */
enum {
    OD_SAMPLED = 1,
    OD_CREDITED = 2, /* From its start. */
    OD_STALLS = 4,   /* It has morphed a condvar's waiter. */
    OD_HAS_DUES = 8
};

/* A sleeper takes about this long to wake, so a shorter hold has not kept it waiting. */
#define OD_SHORTEST_STALL_NS (20 * OD_MICROSECOND)

/* Each field means something only under the note that it names. */
struct od_hold {
    uint64_t since;             /* SAMPLED or CREDITED */
    uint64_t weight;            /* SAMPLED */
    uint64_t line;              /* CREDITED: the wait of those who were there at the start. */
    const struct od_cell *cell; /* CREDITED: as it was at the start, with its arrivals. */
    uint64_t arrivals;
    uint64_t stalls_since; /* STALLS */
    uint64_t stall_line;
};

struct od_holder {
    struct od_pace pace;
    uint64_t unwinding_until; /* Each early unwinding moves this on; see holders.c. */
    uintptr_t pages[4];       /* Known pages of stack, plus one if readable. */
    struct od_hold holds[OD_MAX_HELD];
};

/* These four are members of od_observer. */
void od_holder_approaching(struct od_site *site, bool has_credit);
void od_holder_acquired(struct od_site *site, const struct od_subject *lock);
bool od_holder_releasing(struct od_release *room, struct od_site *site,
                         const struct od_subject *lock);
void od_holder_released(struct od_release *room, void *caller);

/* For a signaller that has morphed a waiter. False if it is not known to hold the mutex. */
bool od_holder_stalls(const void *mutex, uint64_t now);

/* For a waiter: the TID of a thread that holds the rwlock; zero if a short search finds none. */
int32_t od_some_reader(const void *rwlock);

/* For a waiter: where another thread took the lock that it holds; zero if unknown. */
uint32_t od_holder_stack(int32_t tid, const void *lock);

#endif
