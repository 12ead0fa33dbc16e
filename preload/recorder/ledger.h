/*
 * What a lock's waiters tell its holder. The tag counts them, and the ledger has the times at which
 * they came. Waiters write both while they wait, so a holder has only to read.
 *
 * Cells are found by address and reused without asking: losing one loses the blame for one hold.
 */
#ifndef ONDECK_PRELOAD_RECORDER_LEDGER_H
#define ONDECK_PRELOAD_RECORDER_LEDGER_H

#include "shim/observer.h"

/* In a tag's credit: a condvar's sleepers may be among the waiters. */
enum {
    OD_MORPHED = 0x80
};

/*
 * A line is wait that grows by itself, as fast as there are waiters. Its low 16 bits are the slope,
 * and the rest is its value at time zero, in units of 16 ns. Lines add and subtract as numbers.
 */
static inline uint64_t od_level_line(uint64_t ns)
{
    return ns >> 4 << 16;
}

static inline uint64_t od_line_from(uint64_t time)
{
    return 1 - od_level_line(time);
}

/* Zero if it is negative. */
static inline uint64_t od_line_at(uint64_t line, uint64_t time)
{
    uint64_t slope = (uint64_t)(int16_t)line;
    int64_t units = (int64_t)(line - slope * od_line_from(time)) >> 16;
    return units > 0 ? (uint64_t)units << 4 : 0;
}

struct od_cell {
    _Alignas(64) const void *_Atomic address;
    _Atomic uint64_t arrivals; /* The lines of all who came, less those of all who gave up. */
    /* Of the waiter that found no credit, and so a holder that had not been looking. */
    _Atomic uint64_t asked_at;
    _Atomic uint64_t asked_line; /* Add the arrivals for the wait since then. */
    _Atomic uint64_t weight;     /* How many waits that one stands for. */
    /* The long holds that morphed waiters have slept through, and the end of the last. */
    _Atomic uint64_t stalled_ns;
    _Atomic uint64_t stalled_until;
};

/* NULL if the lock has none. */
struct od_cell *od_cell_find(const void *address);
struct od_cell *od_cell_claim(const void *address, uint64_t now);

/* Makes sure that at least this many of the next releases are looked at. */
void od_ledger_ask(const struct od_subject *lock, unsigned credit, uint64_t weight, uint64_t now);

/* At either end of a hold that has no site, and so cannot note when it began. */
void od_ledger_restart(const struct od_subject *lock, uint64_t now);

/* False if the tag can count no more. Otherwise od_ledger_leave must follow. */
bool od_ledger_count_in(struct od_tag *tag);

/* Counts a waiter in, with its wait from `since`, and asks as above. */
bool od_ledger_join(const struct od_subject *lock, uint64_t since, unsigned credit, uint64_t weight,
                    uint64_t now);

/* One that has the lock to itself touches only the tag. */
void od_ledger_leave(const struct od_subject *lock, bool has_lock, uint64_t now);

void od_ledger_forget(void);

#endif
