/*
 * The recording: one memory-mapped file for each process. docs/recording-format.md is its manual.
 *
 * The file is a header and tables. A table only grows, and an entry never moves. An entry's id is
 * its index; entry 0 is never used, so id 0 means "none". An entry is counted before it is filled,
 * and its field marked "published last" stays zero until it is whole: readers skip it until then.
 * A live file may name an id beyond a count that was read earlier.
 *
 * The file is sparse. Read it with pread, and no further than each table's count.
 * Times are CLOCK_MONOTONIC nanoseconds, and numbers are in the writer's byte order.
 */
#ifndef ONDECK_PRELOAD_RECORDER_FORMAT_H
#define ONDECK_PRELOAD_RECORDER_FORMAT_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "core/thread/counter_table.h"
#include "preload/recorder/check_format.h"
#include "preload/recorder/failure_format.h"
#include "shim/objects.h"

#define OD_REC_MAGIC "ONDECKRC" /* Eight bytes, with no terminator in the file. */
#define OD_REC_SUFFIX ".ondeck" /* Files are named PID-N.ondeck; N counts from 0 across exec. */

enum {
    OD_REC_VERSION = 2,
    OD_REC_MAX_DEPTH = 64,
    OD_REC_BUCKETS = 40
};

enum od_rec_table_id {
    OD_REC_MODULES, /* struct od_rec_module */
    OD_REC_LOCKS,   /* struct od_rec_lock */
    OD_REC_STACKS,  /* struct od_rec_stack */
    OD_REC_FRAMES,  /* uint64_t: see od_rec_frame */
    OD_REC_CHARGES, /* struct od_rec_charge */
    OD_REC_WAITS,   /* struct od_rec_wait */
    OD_REC_THREADS, /* struct od_rec_thread; not in version 1 */
    OD_REC_TABLE_COUNT,

    /* In a check. */
    OD_REC_STEPS = OD_REC_LOCKS,    /* struct od_rec_step */
    OD_REC_CLAIMS = OD_REC_CHARGES, /* union od_rec_claim */
    OD_REC_SPARE = OD_REC_WAITS     /* struct od_rec_step */
};

struct od_rec_table {
    uint64_t offset; /* Of entry 0, from the start of the file. */
    uint32_t entry_size;
    uint32_t capacity;        /* Zero when only counters are collected. */
    _Atomic uint32_t count;   /* Ids below this are taken. */
    uint32_t reserved;        /* Zero, as is every field of this name. */
    _Atomic uint64_t dropped; /* Requests for an entry refused by a full table or disk. */
};

enum od_rec_flag {
    OD_REC_PROFILE = 1,     /* The tables are in use, and not only the counters. */
    OD_REC_CALLER_ONLY = 2, /* libunwind was missing: stacks have one frame. */
    OD_REC_FORKED = 4,      /* Begun by fork, not by exec. */
    OD_REC_STANDBY = 8,     /* It records only in the windows that it is asked for. */
    OD_REC_CHECK = 16       /* It is of the order of locks: see check_format.h. */
};

/* The span that the figures are of. It is asked for by setting the times and then the request. */
struct od_rec_window {
    _Atomic uint64_t from_ns;
    _Atomic uint64_t until_ns; /* Zero for no end. It may move while the window is open. */
    _Atomic uint32_t request;  /* Grows by one with each window. */
    _Atomic uint32_t granted;  /* The request that the figures belong to. */
    _Atomic uint32_t asker;    /* The PID of the command that is using it, or zero. */
    uint32_t reserved;
};

struct od_rec_header {
    char magic[8]; /* Published last. */
    uint32_t version;
    uint32_t flags;
    uint64_t file_size;
    uint32_t pid;
    uint32_t parent_pid;
    uint64_t start_ns;
    uint64_t start_unix_ns; /* The same moment by CLOCK_REALTIME. */
    /* The process was alive at this time. Waits in progress end here, unless it still runs. The
     * library moves it on as it records and at exit; `ondeck record` does when it reaps. */
    _Atomic uint64_t alive_ns;
    /* Field 22 of /proc/PID/stat, to tell the process from a later one with its PID; or zero. */
    uint64_t start_ticks;
    _Atomic uint32_t exited; /* 1 once the process has called exit. */
    uint32_t counter_count;  /* The writer's OD_COUNTER_COUNT. */
    /* Waits that are in no lock's totals, as there was no room for the lock. */
    _Atomic uint64_t dropped_waits;
    _Atomic uint64_t dropped_wait_ns;
    union {
        struct od_rec_window window;
        struct od_rec_check check;
    };
    uint64_t reserved;
    struct od_rec_table table[OD_REC_TABLE_COUNT];
    /* The arguments, joined by spaces and cut to fit. Terminated. In version 1 it begins in the
     * place of the last table. */
    char command[3744];
    struct od_counter_table counters;
};

struct od_rec_module {
    _Atomic uint64_t end; /* Of its addresses in the process, with .bss. Published last. */
    uint64_t start;
    uint64_t bias; /* An address in the process, less this, is an address in the ELF file. */
    uint32_t build_id_size;
    uint8_t build_id[36];
    char path[960]; /* Terminated. Module 1 is the program. */
};

/*
 * A frame is a module id and an address in that module's ELF file, or module 0 and an address in
 * the process. The address is inside the call instruction: look it up as it is.
 */
static inline uint64_t od_rec_frame(uint32_t module, uint64_t address)
{
    return (uint64_t)module << 48 | (address & ((UINT64_C(1) << 48) - 1));
}

static inline uint32_t od_rec_frame_module(uint64_t frame)
{
    return (uint32_t)(frame >> 48);
}

static inline uint64_t od_rec_frame_address(uint64_t frame)
{
    return frame & ((UINT64_C(1) << 48) - 1);
}

/* Innermost frame first: the caller of the pthread function. OnDeck's own frames are left out. */
struct od_rec_stack {
    _Atomic uint32_t depth; /* Published last. */
    uint32_t first_frame;   /* An id in OD_REC_FRAMES. */
};

enum od_rec_lock_kind {
#define X(identifier, ...) OD_REC_##identifier = OD_OBJECT_##identifier,
    OD_OBJECT_KINDS(X)
#undef X
};

/* An object that has been waited for, or a mutex that a sleeping condvar waiter had released. */
struct od_rec_lock {
    union {
        /* If not zero, this entry has the readers of that rwlock, which has the writers. */
        uint32_t whole;
        struct {
            uint64_t debt;
            uint64_t holder_pc;
            uint32_t holder_tid;
        } __attribute__((packed)) v1;
    };

    _Atomic uint32_t kind; /* Published last. */
    uint64_t address;      /* In the process. Zero for an entry that many locks are folded into. */
    uint32_t module;       /* That holds the address, if the lock is static. */
    uint32_t first_stack;  /* Where it was first waited for. */

    /* From here to `contended`, version 1 has bytes of the writer's own. */
    uint32_t created_stack;  /* Where it was initialized, if that is known. */
    uint32_t traits;         /* OD_TRAIT */
    _Atomic uint64_t folded; /* About how many locks, if the address is zero. */

    /* The figures: all that follows. These two are estimates, for a lock. */
    _Atomic uint64_t acquisitions;
    _Atomic uint64_t hold_ns;
    /* For a condvar: from a signal until its sleeper runs, less any wait for the mutex. */
    _Atomic uint64_t wakeups;
    _Atomic uint64_t wakeup_ns;
    _Atomic uint64_t max_wakeup_ns;
    uint64_t unused[4];

    /* Finished waits, all of them: these are never sampled. */
    _Atomic uint64_t contended;
    _Atomic uint64_t wait_ns;
    _Atomic uint64_t max_wait_ns;
    _Atomic uint64_t timeouts;
    uint64_t reserved[4];
    _Atomic uint64_t histogram[OD_REC_BUCKETS]; /* See od_rec_bucket. */
};

/* Bucket i counts waits from 2^i ns to below 2^(i+1) ns. The first and last are open-ended. */
static inline unsigned od_rec_bucket(uint64_t ns)
{
    unsigned bucket = 63 - (unsigned)__builtin_clzll(ns | 1);
    return bucket < OD_REC_BUCKETS ? bucket : OD_REC_BUCKETS - 1;
}

enum od_rec_role {
    OD_REC_WAITER = 1,       /* The stack waited. */
    OD_REC_HOLDER = 2,       /* The stack took a lock, and others waited while it had it. */
    OD_REC_BRIEF_HOLDER = 3, /* The same, as a weight: these share what role 2 leaves over. */
    OD_REC_THREAD = 4        /* A thread waited, whose id is in place of the stack's. */
};

/*
 * Wait put down to a stack. Add up entries with the same key. Those of stacks are samples, already
 * weighted: scale each role's to the lock's wait.
 */
struct od_rec_charge {
    _Atomic uint32_t role; /* Published last. */
    uint32_t lock;
    uint32_t stack; /* Zero if there was no room for it. */
    uint32_t reserved;
    _Atomic uint64_t count; /* Waits, for a waiter; sampled releases, for a holder. */
    _Atomic uint64_t wait_ns;
};

/*
 * What a thread is doing. Entries are reused. Its wait, if `lock` is not zero, is in no total yet:
 * it goes on, or has ended and will be added once the thread has let go of the lock.
 */
struct od_rec_wait {
    _Alignas(64) _Atomic uint32_t lock; /* Published last. */
    _Atomic uint32_t tid;
    _Atomic uint64_t since_ns;
    _Atomic uint64_t pc;    /* In the process, inside the call that waits. */
    _Atomic uint32_t stack; /* Zero if it has not been unwound: use pc. */
    _Atomic uint32_t timed; /* 1 if the wait has a deadline. */

    /* The rest is not in version 1, whose entries have 64 bytes. */
    _Atomic uint64_t until_ns; /* Zero while the wait goes on. */
    _Atomic uint64_t address;  /* Of the lock, or of a condvar's mutex. */
    _Atomic uint32_t thread;
    /* After a condvar, the wait for its mutex. There is none while its start is zero. */
    _Atomic uint32_t relock;
    _Atomic uint64_t relock_since_ns;
    _Atomic uint64_t relock_until_ns;
    /* Who held the lock when the waiter last looked, and where it was taken; or zero. */
    _Atomic uint32_t holder_tid;
    _Atomic uint32_t holder_stack;
    _Atomic uint64_t holder_pc;

    _Alignas(64) struct od_held held[OD_MAX_HELD];
};

/* A thread that has waited; or, once there have been many, all further ones of one name. */
struct od_rec_thread {
    _Atomic uint32_t threads; /* How many. Published last. */
    uint32_t tid;             /* Zero for many. */
    char name[16];            /* Not always terminated. */
    /* The figures: for locks, and then for everything else. */
    _Atomic uint64_t contended;
    _Atomic uint64_t wait_ns;
    _Atomic uint64_t idle_waits;
    _Atomic uint64_t idle_ns;
    _Atomic uint64_t wakeup_ns;
};

_Static_assert(sizeof(struct od_rec_header) == 4096 + 65536, "the layout is released");
_Static_assert(sizeof(struct od_rec_module) == 1024, "the layout is released");
_Static_assert(sizeof(struct od_rec_stack) == 8, "the layout is released");
_Static_assert(sizeof(struct od_rec_lock) == 512, "the layout is released");
_Static_assert(sizeof(struct od_rec_charge) == 32, "the layout is released");
_Static_assert(sizeof(struct od_rec_wait) == 256, "the layout is released");
_Static_assert(sizeof(struct od_rec_thread) == 64, "the layout is released");
_Static_assert(offsetof(struct od_rec_lock, contended) == 128, "the layout is released");

#endif
