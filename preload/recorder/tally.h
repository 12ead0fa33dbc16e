/*
 * A thread's own books. A wait ends with the lock held, so it is written only here: a short one
 * into its lock's tally, and a long or sampled one into a due. Both reach the file after the
 * release.
 */
#ifndef ONDECK_PRELOAD_RECORDER_TALLY_H
#define ONDECK_PRELOAD_RECORDER_TALLY_H

#include "preload/recorder/sampler.h"
#include "shim/observer.h"

enum {
    OD_TALLY_BITS = 6,
    OD_TALLY_BUCKETS = 20,
    OD_LONG_WAIT_NS = 1 << OD_TALLY_BUCKETS,
    OD_MAX_DUES = 2 /* A condvar and its mutex. */
};

/* Idle waits are long, and would leave no samples for the others. */
enum od_sampling {
    OD_LOCK_WAITS,
    OD_IDLE_WAITS,
    OD_HOLDS,
    OD_POSTS,
    OD_SAMPLINGS
};

struct od_tally {
    uint64_t key;
    uint64_t hold_ns;
    uint32_t acquisitions;
    uint32_t wait_ns, max_wait_ns;
    uint32_t wakeup_ns, max_wakeup_ns;
    uint16_t lock;
    uint8_t waits, timeouts, wakeups;
    uint8_t youth; /* How many more of its waits get a stack, however busy the process is. */
    uint8_t histogram[OD_TALLY_BUCKETS];
};

/* A wait that has ended. */
struct od_outcome {
    uint64_t key;
    uint64_t ns;
    uint64_t wakeup_ns;
    uint64_t charge_ns;         /* For its stack; zero if it is no sample. */
    const struct od_site *site; /* To find the stack by, if that is unknown. */
    uint32_t lock;
    uint32_t stack;
    enum od_sampling sampling;
    bool timed_out;
    bool is_exact;  /* It is charged in full, whatever the sampler says. */
    bool is_urgent; /* It is not to be left in a tally. */
};

struct od_books {
    uint32_t epoch;
    uint32_t thread;
    unsigned due_count;
    bool shows_dues; /* The thread's entry in the file shows them until they are settled. */
    uint64_t dirty;  /* A bit for each tally. */
    uint64_t tidied_at;
    uint64_t named_at;
    uint64_t pots[OD_SAMPLINGS];
    struct od_outcome dues[OD_MAX_DUES];
    struct od_tally tallies[1 << OD_TALLY_BITS];
};

extern OD_HIDDEN struct od_sampler od_samplers[OD_SAMPLINGS];

struct od_seat;

/* The one place that this key may have, whichever key is there. */
static inline struct od_tally *od_tally_place(struct od_books *books, uint64_t key)
{
    return &books->tallies[key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - OD_TALLY_BITS)];
}

/* Drops what is left from an earlier window. */
void od_books_open(struct od_books *books, uint32_t epoch);

/* These write to the books alone. The first returns whether od_books_settle is needed. */
bool od_books_add_wait(struct od_books *books, struct od_outcome *outcome);
bool od_books_add_holds(struct od_books *books, uint64_t key, uint32_t acquisitions,
                        uint64_t hold_ns); /* False if the lock has no tally. */

/* Adds to a pot, and returns how much of it this event is charged with. */
uint64_t od_books_sample(struct od_books *books, enum od_sampling sampling, uint64_t ns);

/* The rest are for a thread that has let go. `caller` is of the call that it is in. */
struct od_tally *od_books_give_tally(struct od_seat *seat, uint64_t key, uint32_t lock);
void od_books_settle(struct od_seat *seat, uintptr_t caller);

/* Now and then, empties the tallies and looks at the window. */
void od_books_tidy(struct od_seat *seat, uint64_t quick_now);

/* The thread's id in the file; zero if there is no room. */
uint32_t od_books_thread(struct od_seat *seat);

/* For a thread that exits. */
void od_books_close(struct od_seat *seat);

/* For a process that exits. It races with threads that still run, which may cost a few waits. */
void od_books_close_all(void);

#endif
