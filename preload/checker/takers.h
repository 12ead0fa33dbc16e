/* A taker is what the checker knows of one thread: the locks that it holds, and where it took them.
 */
#ifndef ONDECK_PRELOAD_CHECKER_TAKERS_H
#define ONDECK_PRELOAD_CHECKER_TAKERS_H

#include "preload/recorder/origins.h"
#include "preload/recorder/system.h"

enum {
    OD_FEW_HELD = 8
};

/* One lock that is held, or is about to be. Only its thread writes it. */
struct od_taking {
    struct od_site site; /* Its object is the lock. */
    uint64_t key;
    _Atomic uint32_t *tag_place;
    uint32_t tag;
    uint32_t levels;
    /* Its id in the log, and whether it is in the claims. Either is so only if it is of all below.
     */
    uint32_t step;
    bool is_claimed;
    bool is_inherited; /* From before a fork, whose child may have overwritten the lock. */
    uint16_t use;
    uint16_t module; /* This and the next are looked up when it is logged. */
    uint16_t created_stack;
};

/* It is never unmapped, and goes to another thread when this one exits. */
struct od_taker {
    _Atomic uint32_t stamp; /* The process's, unless od_taker_refresh has work to do. */
    _Atomic uint32_t count;
    uint32_t room;
    int32_t countdown; /* Of acquisitions, until it is asked whether one can be unwound at once. */
    uintptr_t busy;    /* The frame of the checker's call that is using it, or zero. */
    uint64_t chain;    /* The sum of the keys of those held. */
    struct od_taking *_Atomic held; /* The next one is being taken. */
    uint32_t tid;
    bool is_borrowed; /* Its thread has been through its exit, and gives it back when it can. */

    uint32_t turn;   /* Of the log, to which the steps' ids belong. */
    uint32_t thread; /* Its entry in the file, or zero. */
    uint32_t namings;
    uint32_t era;
    uint32_t unfollowed;
    uint64_t unwinding_until;
    union od_rec_claim *_Atomic claims;
    _Atomic uint32_t claim_room;

    /* Under the log's lock. */
    const void **struck; /* Locks of its own that other threads have unlocked. */
    _Atomic uint32_t struck_count;
    struct od_taker *older;
    struct od_taker *next_free;

    struct od_origin_memo memos[OD_ORIGIN_MEMOS];
    struct od_taking few[OD_FEW_HELD];
};

extern OD_HIDDEN OD_THREAD_LOCAL struct od_taker *od_own_taker;

/* Some thread has unlocked for another, so one that takes a mutex twice may only be waiting for
 * that. */
extern OD_HIDDEN _Atomic bool od_hands_over;

/* False if thread exits cannot be watched. */
bool od_takers_start(void);

/* For a new file, in a process with one thread. */
void od_takers_begin(void);

struct od_taker *od_taker_refresh(uintptr_t frame);
void od_taker_give_back(struct od_taker *taker);

/* NULL if the call must go unchecked, as in a signal handler that has interrupted the checker. */
#define OD_TAKER_ENTER() od_taker_enter((uintptr_t)__builtin_frame_address(0))

static inline struct od_taker *od_taker_enter(uintptr_t frame)
{
    struct od_taker *taker = od_own_taker;
    if (od_unlikely(!taker || taker->busy ||
                    atomic_load_explicit(&taker->stamp, memory_order_relaxed) !=
                        od_process_stamp()))
        return od_taker_refresh(frame);
    taker->busy = frame;
    atomic_signal_fence(memory_order_seq_cst);
    return taker;
}

static inline uint32_t od_held_count(const struct od_taker *taker)
{
    return atomic_load_explicit(&taker->count, memory_order_relaxed);
}

static inline __attribute__((returns_nonnull)) struct od_taking *
od_held(const struct od_taker *taker)
{
    return atomic_load_explicit(&taker->held, memory_order_relaxed);
}

static inline const void *od_lock_of(const struct od_taking *taking)
{
    return atomic_load_explicit(&taking->site.object, memory_order_relaxed);
}

static inline void od_taker_leave(struct od_taker *taker)
{
    if (od_unlikely(taker->is_borrowed) && !od_held_count(taker)) {
        od_taker_give_back(taker);
        return;
    }
    atomic_signal_fence(memory_order_seq_cst);
    taker->busy = 0;
}

/* NULL if it does not hold the lock. */
static inline struct od_taking *od_taking_of(const struct od_taker *taker, const void *lock)
{
    struct od_taking *held = od_held(taker);
    for (struct od_taking *taking = held + od_held_count(taker); taking-- > held;)
        if (od_likely(od_lock_of(taking) == lock))
            return taking;
    return NULL;
}

/* Makes room for one more. False, and counted, if it cannot. */
bool od_taker_grow(struct od_taker *taker);

void od_taker_close_gap(struct od_taker *taker, struct od_taking *gap);

/* With all its levels. The last one takes its place. */
static inline void od_taker_drop(struct od_taker *taker, struct od_taking *taking)
{
    uint32_t last = od_held_count(taker) - 1;
    taker->chain -= taking->key;
    if (od_unlikely(taking != od_held(taker) + last))
        od_taker_close_gap(taker, taking);
    atomic_store_explicit(&taker->count, last, memory_order_release);
}

static inline void od_taker_release(struct od_taker *taker, struct od_taking *taking)
{
    if (od_likely(--taking->levels == 0))
        od_taker_drop(taker, taking);
}

/* For a lock that has been made anew or destroyed, perhaps while it was held. */
void od_taker_disown(struct od_taker *taker, const void *lock);

/* Drops this hold, unless it is NULL, and each from before a fork whose lock is not what it was.
 * The one that is being taken keeps its place after the others. */
void od_taker_review(struct od_taker *taker, const struct od_taking *stale);

/* Its entry in the table of threads, with its present name; or zero. */
uint32_t od_taker_thread(struct od_taker *taker);

/* Another thread's hold, as far as it could be read while that thread runs. */
struct od_others_hold {
    struct od_taking taking;
    uint32_t tid;
    uint32_t thread;
};

/* Finds a thread that holds the lock, the owner for choice. If `strikes`, it no longer does. */
bool od_takers_find(const void *lock, uint32_t owner, bool strikes, struct od_others_hold *hold);

#endif
