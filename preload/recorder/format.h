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
#include <stdint.h>

#include "core/thread/counter_table.h"

#define OD_REC_MAGIC "ONDECKRC" /* Eight bytes, with no terminator in the file. */
#define OD_REC_SUFFIX ".ondeck" /* Files are named PID-N.ondeck; N counts from 0 across exec. */

enum {
    OD_REC_VERSION = 1,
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
    OD_REC_TABLE_COUNT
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
    OD_REC_FORKED = 4       /* Begun by fork, not by exec. */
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
    uint64_t reserved[5];
    struct od_rec_table table[OD_REC_TABLE_COUNT];
    char command[3776]; /* The arguments, joined by spaces and cut to fit. Terminated. */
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
    OD_REC_MUTEX = 1,
    OD_REC_CONDVAR = 2
};

/* A mutex that has been contended, or a condvar that has been waited on. */
struct od_rec_lock {
    /* The present, for mutexes. The holder is kept up only while threads wait. */
    _Atomic uint64_t debt;       /* See od_rec_debt_ns. */
    _Atomic uint64_t holder_pc;  /* In the process, inside the call that took the mutex; or 0. */
    _Atomic uint32_t holder_tid; /* Zero if the mutex is free or its holder unknown. */

    _Atomic uint32_t kind; /* Published last. */
    /* In the process. Zero for an entry that stands for all further locks of its first_stack,
     * which is how locks are kept once the table is nearly full. */
    uint64_t address;
    uint32_t module;      /* That holds the address, if the lock is static. */
    uint32_t first_stack; /* Where it was first waited for. */
    uint64_t scratch[11]; /* The writer's own. */

    /* Finished waits, all of them: these are never sampled. */
    _Atomic uint64_t contended;
    _Atomic uint64_t wait_ns;
    _Atomic uint64_t max_wait_ns;
    _Atomic uint64_t timeouts;
    _Atomic uint64_t unsampled_ns; /* Of wait_ns, what awaits the next sample of a waiter. */
    uint64_t reserved[3];
    _Atomic uint64_t histogram[OD_REC_BUCKETS]; /* See od_rec_bucket. */
};

/* Bucket i counts waits from 2^i ns to below 2^(i+1) ns. The first and last are open-ended. */
static inline unsigned od_rec_bucket(uint64_t ns)
{
    unsigned bucket = 63 - (unsigned)__builtin_clzll(ns | 1);
    return bucket < OD_REC_BUCKETS ? bucket : OD_REC_BUCKETS - 1;
}

/*
 * A mutex's debt is the wait that no holder has been charged with yet. It grows by itself, as fast
 * as there are waiters, so the word holds a line: the low 16 bits are the waiters, and the rest is
 * the debt at time zero, modulo 2^48, in units of 16 ns. One atomic add changes both.
 */
static inline uint32_t od_rec_debt_waiters(uint64_t debt)
{
    return (uint32_t)(debt & 0xffff);
}

static inline uint64_t od_rec_debt_encode(uint64_t ns)
{
    return ns >> 4 << 16;
}

static inline uint64_t od_rec_debt_ns(uint64_t debt, uint64_t now_ns)
{
    int64_t units = (int64_t)(debt + od_rec_debt_waiters(debt) * od_rec_debt_encode(now_ns)) >> 16;
    return units > 0 ? (uint64_t)units << 4 : 0;
}

enum od_rec_role {
    OD_REC_WAITER = 1, /* The stack waited, on a mutex or a condvar. */
    OD_REC_HOLDER = 2  /* The stack released a mutex that others had waited for. */
};

/*
 * Wait put down to a stack, already weighted for sampling. Add up entries with the same key. The
 * waiters' charges sum to the lock's wait less unsampled_ns; the holders' are an estimate of it.
 */
struct od_rec_charge {
    _Atomic uint32_t role; /* Published last. */
    uint32_t lock;
    uint32_t stack; /* Zero if there was no room for it. */
    uint32_t reserved;
    _Atomic uint64_t count; /* Waits, for a waiter; sampled releases, for a holder. */
    _Atomic uint64_t wait_ns;
};

/* A wait in progress, which is in no total yet. Entries are reused: free while `lock` is zero. */
struct od_rec_wait {
    _Alignas(64) _Atomic uint32_t lock; /* Published last. */
    _Atomic uint32_t tid;
    _Atomic uint64_t since_ns;
    _Atomic uint64_t pc;    /* In the process, inside the call that waits. */
    _Atomic uint32_t stack; /* Zero if it has not been unwound: use pc. */
    _Atomic uint32_t timed; /* 1 if the wait has a deadline. */
};

_Static_assert(sizeof(struct od_rec_header) == 4096 + 65536, "the layout is released");
_Static_assert(sizeof(struct od_rec_module) == 1024, "the layout is released");
_Static_assert(sizeof(struct od_rec_stack) == 8, "the layout is released");
_Static_assert(sizeof(struct od_rec_lock) == 512, "the layout is released");
_Static_assert(sizeof(struct od_rec_charge) == 32, "the layout is released");
_Static_assert(sizeof(struct od_rec_wait) == 64, "the layout is released");

#endif
