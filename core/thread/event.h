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
 *              holder makes it heir; its own thread, ABANDONED.
 *   ABANDONED  Its thread has no more use for it. Whoever unlinks it recycles it.
 *   (heir)     The address of the mutex, so that an old pointer to the event cannot be taken for
 *              another mutex's heir. The mutex's owner or the guard's holder makes it IDLE, and
 *              clears the HEIR bit. Its own thread, if it is not the owner, makes it resigned.
 *   (resigned) That address plus one: an heir that is abandoned.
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

/*
 * How a thread on a wait set stands. With neither bit it is *alert*: awake, or asleep with a timer,
 * so that it may be signalled on trust, and morphed.
 *
 *   DOUBTING  It must see that the signals which passed it were acted on. Set by a signaller.
 *   DORMANT   It sleeps with no timer. Set by its own thread, and only while it does not doubt.
 */
enum {
    OD_ALERT = 0,
    OD_DOUBTING = 1,
    OD_DORMANT = 2
};

/* Immortal and type-stable: an old pointer is always safe to read, stamp and unpark. */
struct od_event {
    _Alignas(256) _Atomic uintptr_t state;
    _Atomic uint32_t permit; /* The futex; see park.c. */
    uint32_t index;          /* Stands in for the address. Never zero. */

    /*
     * The object on whose list it is, or is about to be. An object's bytes may be a copy, or a dead
     * process's, so an index found there counts only if the event agrees.
     */
    void *_Atomic home;

    /* Guarded by the lock of the ring that the event is in. Outside a ring, prev is NULL. */
    struct od_event *next;
    struct od_event *prev;

    /* While on a wait set. */
    struct od_mutex *mutex; /* The one to morph to, or NULL. */
    void *note;             /* An observer's. */

    _Atomic uint32_t below; /* The next in a stack of arrivals. */
    _Atomic uint8_t vigil;
    _Atomic bool nudged; /* Asks for a spurious return. */
    bool broadcast;      /* Written by the signaller while the event is CLAIMED. */

    struct od_cond *_Atomic cond;  /* Of its last wait. */
    _Atomic uint64_t signalled_at; /* Of a signal given on trust, until it has been acted on. */
    uint64_t joined_after;         /* No older signal can have passed it. For its own thread. */

    /* These steer policy only, so a stale write is harmless. */
    _Atomic uint64_t since;     /* When it was appointed, or last offered the mutex. */
    _Atomic uint64_t due_at;    /* When it should next be seen to run, as heir. */
    _Atomic uint64_t parked_at; /* When it last parked with a timer. */
    _Atomic uint64_t woken_at;  /* When it was last sent a wakeup. */

    void *_Atomic away; /* Where it sleeps, if not on its permit. */
    _Atomic uint32_t next_free;
};

_Static_assert(offsetof(struct od_event, broadcast) < 64, "a signal moves one cache line");

static inline void *od_event_home(struct od_event *event)
{
    return atomic_load_explicit(&event->home, memory_order_acquire);
}

static inline void od_event_set_home(struct od_event *event, void *home)
{
    atomic_store_explicit(&event->home, home, memory_order_release);
}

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

static inline bool od_is_dormant(struct od_event *event)
{
    return atomic_load_explicit(&event->vigil, memory_order_acquire) & OD_DORMANT;
}

static inline bool od_is_doubting(struct od_event *event)
{
    return atomic_load_explicit(&event->vigil, memory_order_acquire) == OD_DOUBTING;
}

static inline bool od_vigil_move(struct od_event *event, uint8_t from, uint8_t to)
{
    return atomic_compare_exchange_strong_explicit(&event->vigil, &from, to, memory_order_acq_rel,
                                                   memory_order_acquire);
}

/* An idle event for the calling thread, or NULL if there is no memory for one. */
struct od_event *od_event_take(void);

/* Gives back an event that is on no list. */
void od_event_give(struct od_event *event);

/* Recycles the calling thread's spare events. */
void od_event_drop_spares(void);

#endif
