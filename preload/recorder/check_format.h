/*
 * A check: a recording with OD_REC_CHECK among its flags. It has modules, stacks, frames and
 * threads as any other, and these entries in the places of locks, charges and waits. Its manual is
 * docs/recording-format.md.
 */
#ifndef ONDECK_PRELOAD_RECORDER_CHECK_FORMAT_H
#define ONDECK_PRELOAD_RECORDER_CHECK_FORMAT_H

#include <stdatomic.h>
#include <stdint.h>

enum {
    OD_REC_CHECK_VERSION = 1,
    OD_REC_MOST_HELD = 4096 /* By one thread. */
};

/* In the header, in the place of the window. */
struct od_rec_check {
    uint32_t version;
    /* Grows by one each time that the steps move. While it is odd, they are in the spare table. */
    _Atomic uint32_t turn;
    _Atomic uint64_t
        forgotten; /* Steps that were given up to make room, and might have mattered. */
    _Atomic uint64_t
        unfollowed;          /* Acquisitions by a thread that held too many, or had no memory. */
    _Atomic uint64_t unsaid; /* Warnings that there was no room for. */
};

/* What a lock is, and how it was taken. */
enum od_rec_use {
    OD_USE_READ = 1,
    OD_USE_TRY = 2,
    OD_USE_TIMED = 4,
    OD_USE_RELOCK = 8, /* By a condvar wait. */
    OD_USE_RWLOCK = 16,
    OD_USE_PREFERS_WRITERS = 32,
    OD_USE_SHARED = 64 /* Between processes, which know it by its tag and its place in a page. */
};

enum od_rec_step_role {
    OD_REC_HELD = 1, /* It says nothing of order, and is there to be a parent. */
    OD_REC_TAKEN,    /* While its parent, and all of that one's ancestors, were held. */
    OD_REC_ENDED,    /* The lock that was last at this address is gone. */
    /* Warnings. A parent is the other lock, or the other acquisition, that they speak of. */
    OD_REC_WAITED_HOLDING,
    OD_REC_READ_AGAIN,
    OD_REC_STRANGER_UNLOCKED,
    OD_REC_EXITED_HOLDING,
    OD_REC_STEP_ROLE_END
};

/* Steps are in the order of time. Those at one address are of one lock until the tag changes. */
struct od_rec_step {
    _Atomic uint16_t role; /* Published last. */
    uint16_t use;
    uint32_t parent; /* An earlier step, or zero. */
    uint64_t address;
    uint32_t tag;
    uint32_t tid;
    uint16_t stack;
    uint16_t created_stack;
    uint16_t module; /* That holds the address, if the lock is static. */
    uint16_t thread;
};

/* A waiter is followed by the lock that it wants, and then by those that it holds. */
union od_rec_claim {
    struct {
        _Atomic uint32_t tid;      /* Never zero in a waiter that is in use. */
        _Atomic uint32_t sequence; /* Odd while the rest is true. It only grows. */
        uint32_t held;
        uint32_t thread;
    } waiter;
    struct {
        uint32_t zero;
        uint16_t use;
        uint16_t stack;           /* Zero if it has not been unwound: use pc. */
        _Atomic uint64_t address; /* Zero if another thread has unlocked it. */
        uint64_t pc;
        uint32_t tag;
    } lock;
};

_Static_assert(sizeof(struct od_rec_check) == 32, "the layout is released");
_Static_assert(sizeof(struct od_rec_step) == 32, "the layout is released");
_Static_assert(sizeof(union od_rec_claim) == 32, "the layout is released");

#endif
