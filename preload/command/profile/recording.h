/* Reads recordings, live or not, and trusts nothing in them. No symbol is looked up here. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_RECORDING_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_RECORDING_H

#include <stdbool.h>
#include <stddef.h>

#include "preload/recorder/format.h"

enum grip {
    GRIP_ALONE,
    GRIP_READING,
    GRIP_WANTED /* It does not hold the rwlock, but waits to write, and may keep readers out. */
};

struct holding {
    uint64_t address;
    enum grip grip;
    uint32_t tid;
    uint64_t pc;
    uint32_t stack; /* Or zero. */
};

/* The tables that only a check has. A claim that is_waiting is followed by all that it names. */
struct claims {
    union od_rec_claim *items;
    uint32_t count;
};

struct steps {
    struct od_rec_step *items;
    uint32_t count;
    struct claims claims;
    uint64_t forgotten, unfollowed, unsaid; /* As in the header. */
    uint64_t unlogged, unclaimed;           /* Dropped from the two tables. */
};

static inline bool is_waiting(const union od_rec_claim *claim)
{
    return claim->waiter.tid && claim->waiter.sequence % 2;
}

/*
 * A private copy of one file, checked. Every id in it is zero or below its table's count, and entry
 * 0 of each table exists and is zero, as is every entry that was not yet published. So any id in
 * the copy can index its table. Strings are terminated, but may hold any other byte.
 */
struct recording {
    bool stand_in; /* For a program that could not load OnDeck. It has no table but `modules`. */
    char *path;
    char *command;
    uint32_t version;
    uint32_t flags; /* enum od_rec_flag */
    uint32_t pid;
    uint32_t parent_pid;
    bool running;
    bool exited;    /* It called exit. With neither set, it was killed or called exec or _exit. */
    bool is_window; /* It covers only a span of the process's life, which these times bound. */
    uint64_t start_ns;
    uint64_t start_unix_ns;
    uint64_t end_ns; /* Where waits in progress end: the time of reading, if it is running. */
    uint64_t counters[OD_COUNTER_COUNT];
    uint64_t dropped_waits;
    uint64_t dropped_wait_ns;

    uint32_t count[OD_REC_TABLE_COUNT];
    uint64_t dropped[OD_REC_TABLE_COUNT];
    struct od_rec_module *modules;
    struct od_rec_lock *locks;
    struct od_rec_stack *stacks;
    uint64_t *frames;
    struct od_rec_charge *charges;
    struct od_rec_wait *waits; /* Those with a lock go on; see present.h. */
    struct od_rec_thread *threads;
    struct holding *holdings; /* By address and grip. */
    size_t holding_count;
    struct steps steps; /* A check has these, and no locks, charges or waits. */
};

enum recording_status {
    RECORDING_READ,
    RECORDING_UNWRITTEN, /* Being created, or its disk was full. */
    RECORDING_BAD
};

/* Prints nothing. On failure, *cause says why and the caller frees it; the recording is empty. */
enum recording_status recording_load(struct recording *recording, const char *path, char **cause);

void recording_free(struct recording *recording);

/* The cause of its failure, to be freed, or NULL. */
char *read_exactly(int file, void *buffer, size_t size, uint64_t offset);

/* A frame, as od_rec_frame makes them, for an address in the process. */
uint64_t recording_frame_at(const struct recording *recording, uint64_t address);

/* The tables' names, in the plural: "locks". */
extern const char *const recording_table_names[OD_REC_TABLE_COUNT];

/* The order in which to copy the tables of a live file. */
extern const enum od_rec_table_id recording_table_order[OD_REC_TABLE_COUNT];

/* How long a wait in progress has lasted, within the recording. */
static inline uint64_t time_waited(const struct recording *recording,
                                   const struct od_rec_wait *wait)
{
    uint64_t since = wait->since_ns > recording->start_ns ? wait->since_ns : recording->start_ns;
    return recording->end_ns > since ? recording->end_ns - since : 0;
}

/* A figure from a file may be anything. Sums stop at the largest that every export can hold. */
static inline void add_capped(uint64_t *sum, uint64_t more)
{
    if (__builtin_add_overflow(*sum, more, sum) || *sum > INT64_MAX)
        *sum = INT64_MAX;
}

#endif
