/* The ParkEvent: a waiting thread's queue node and its semaphore. */
#ifndef ONDECK_CORE_THREAD_EVENT_H
#define ONDECK_CORE_THREAD_EVENT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * An event's states. Where two threads can move it out of one, a CAS decides between them.
 *
 *   IDLE       On no list.
 *   SPARE      Put by for its last user's next wait. Whoever makes it IDLE has it.
 *   WAITING    On a wait set. A signal makes it CLAIMED; its own thread, LEAVING.
 *   LEAVING    Still on the wait set, which keeps the condvar alive, and deaf to signals.
 *   CLAIMED    Off the wait set, in a signaller's hands, who makes it NOTIFIED or QUEUED.
 *   NOTIFIED   Signalled, on no list; its thread takes the mutex as a newcomer would.
 *   QUEUED     On the cxq or the entry list, or about to be put there by a signaller. The guard's
 *              holder makes it heir; its own thread, IDLE (under the guard) or ABANDONED.
 *   ABANDONED  Its thread has gone without unlinking it. Whoever unlinks it recycles it.
 *   (heir)     The address of the mutex, so that a thread with an old pointer to the event cannot
 *              depose it from another mutex. Whoever makes it IDLE must clear the HEIR bit.
 */
enum {
    OD_IDLE,
    OD_SPARE,
    OD_WAITING,
    OD_LEAVING,
    OD_CLAIMED,
    OD_NOTIFIED,
    OD_QUEUED,
    OD_ABANDONED,
};

/* Immortal and type-stable: an old pointer is always safe to read, stamp and unpark. */
struct od_event {
    _Alignas(256) _Atomic uintptr_t state;
    _Atomic uint32_t permit; /* The futex; see park.c. */
    uint32_t index;          /* Stands in for the address where room is tight. Never zero. */

    /* Guarded by the lock of the list that the event is on. Outside a ring, prev is NULL. */
    struct od_event *next;
    struct od_event *prev;

    /* While on a wait set. */
    struct od_mutex *mutex; /* The one to morph to, or NULL. */
    struct od_cond *_Atomic cond;
    void *note;           /* An observer's. */
    _Atomic bool nudged;  /* Asks for a spurious return. */
    _Atomic bool dormant; /* It sleeps with no timer, and so must not be morphed. */

    /* Written by the signaller while the event is CLAIMED. */
    bool broadcast;
    bool responsible;

    /* While queued: zero unless a signal, and not a broadcast, has morphed it. */
    uint64_t signalled_at;

    /* While heir. These steer policy only, so a stale write is harmless. */
    _Atomic uint64_t since;   /* When it was appointed, or last offered the mutex. */
    _Atomic uint64_t seen_at; /* When it last ran or was woken. */

    _Atomic uint32_t next_free;
};

_Static_assert(offsetof(struct od_event, responsible) < 64, "a signal moves one cache line");

static inline uintptr_t od_event_state(struct od_event *event)
{
    return atomic_load_explicit(&event->state, memory_order_acquire);
}

static inline void od_event_set(struct od_event *event, uintptr_t state)
{
    atomic_store_explicit(&event->state, state, memory_order_release);
}

static inline bool od_event_move(struct od_event *event, uintptr_t from, uintptr_t to)
{
    return atomic_compare_exchange_strong_explicit(&event->state, &from, to, memory_order_acq_rel,
                                                   memory_order_acquire);
}

/* An idle event for the calling thread, or NULL if there is no memory for one. */
struct od_event *od_event_take(void);

/* Gives back an event that is on no list. */
void od_event_give(struct od_event *event);

/* Recycles the calling thread's spare events. */
void od_event_drop_spares(void);

#endif
