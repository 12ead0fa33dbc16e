/*
 * A seat is all that the recorder knows of one thread. It is private memory that is never unmapped,
 * and goes to another thread when this one exits.
 */
#ifndef ONDECK_PRELOAD_RECORDER_SEATS_H
#define ONDECK_PRELOAD_RECORDER_SEATS_H

#include "preload/recorder/holders.h"
#include "preload/recorder/origins.h"
#include "preload/recorder/tally.h"
#include "preload/recorder/waiters.h"

struct od_seat {
    struct od_holds holds; /* First, since the shim's pointer to it is the pointer to the seat. */
    /* The frame of the recorder's call that is using the seat, or zero. */
    uintptr_t busy;
    _Atomic int32_t tid;
    struct od_rec_wait *shown; /* In the file; or `unshown`. */
    struct od_seat *older;     /* All seats are on this list. */
    struct od_seat *_Atomic next_free;
    struct od_holder holder;
    struct od_origin_memo memos[OD_ORIGIN_MEMOS];
    struct od_waits waits;
    struct od_books books;
    struct od_rec_wait unshown;
};

/* NULL if the thread has none. */
static inline struct od_seat *od_own_seat(void)
{
    return (struct od_seat *)od_holds;
}

/* Gives the calling thread one, if there is memory. */
struct od_seat *od_seat_take(void);
void od_seat_give(struct od_seat *seat);

/*
 * False in a signal handler that has interrupted the recorder. A call that a longjmp left is no
 * obstacle: its frame is not above this one.
 */
#define OD_SEAT_ENTER(seat) od_seat_enter(seat, (uintptr_t)__builtin_frame_address(0))

static inline bool od_seat_enter(struct od_seat *seat, uintptr_t frame)
{
    if (od_unlikely(seat->busy > frame))
        return false;
    seat->busy = frame;
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

static inline void od_seat_leave(struct od_seat *seat)
{
    atomic_signal_fence(memory_order_seq_cst);
    seat->busy = 0;
}

/* A guess that is cheap: NULL does not mean that the thread has none. */
struct od_seat *od_seat_of(int32_t tid);

struct od_seat *od_newest_seat(void);

/* For a new window: what was held or waited for in the last one has since changed unseen. */
void od_seats_clear(void);

/* The parent's seats point into its file, so the child leaves them all. */
void od_seats_forked(void);

#endif
