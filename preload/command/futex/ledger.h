/* The sampled futex waits, added up, and their file. */
#ifndef ONDECK_PRELOAD_COMMAND_FUTEX_LEDGER_H
#define ONDECK_PRELOAD_COMMAND_FUTEX_LEDGER_H

#include "preload/command/futex/maps.h"

enum {
    THREAD_NAME_SIZE = 17
};

/* A thread seen asleep. The last three are as od_rec_frame gives them. */
struct sighting {
    pid_t pid;
    pid_t tid;
    uint64_t address;
    uint64_t word; /* The same address. */
    uint64_t pc;
    uint64_t stack_top; /* Code that the top of its stack points to, or zero. */
};

struct ledger_entry;

/* All zero is empty. */
struct ledger {
    struct modules modules;
    struct ledger_entry **entries;
    size_t count;
    void *index; /* A tree of the same. */
    uint64_t start_unix_ns;
    char command[1024]; /* Of the first process that was seen waiting. */
    uint64_t sweeps;
    uint64_t step_ns; /* The time that the present sweep stands for. */
    uint64_t watched_ns;
    uint64_t other_ns; /* Of the entries that made room. */

    /* The processes that could not be looked into, and the first of them. */
    uint64_t refused_count;
    pid_t refused_pid;
    char refused_name[THREAD_NAME_SIZE];
    int refused_cause;
};

void ledger_begin_sweep(struct ledger *ledger, uint64_t step_ns);
void ledger_add(struct ledger *ledger, const struct sighting *sighting);
void ledger_add_refusal(struct ledger *ledger, pid_t pid, int cause);

/* Takes the last sweep to hold for this much longer. */
void ledger_end(struct ledger *ledger, uint64_t rest_ns);

/* Replaces the file whole; with nothing to say, writes none. False, with errno, if that fails. */
bool ledger_save(const struct ledger *ledger, int folder);

void ledger_free(struct ledger *ledger);

#endif
