#include "preload/recorder/ledger.h"

#include "core/platform/clock.h"
#include "core/platform/futex.h"
#include "preload/recorder/index.h"

enum {
    CELLS = 1024,
    PROBES = 4
};

#define LONGEST_TURN_NS (2 * OD_MILLISECOND)

static struct od_cell cells[CELLS];
static _Atomic bool turns[CELLS];

static uint64_t get(const _Atomic uint64_t *field)
{
    return atomic_load_explicit(field, memory_order_relaxed);
}

static void put(_Atomic uint64_t *field, uint64_t value)
{
    atomic_store_explicit(field, value, memory_order_relaxed);
}

/* The lock's cell, or else the best one to take for it. */
static struct od_cell *search(const void *address)
{
    uint64_t first = od_mix(0, (uintptr_t)address);
    struct od_cell *oldest = &cells[first % CELLS];
    for (unsigned i = 0; i < PROBES; i++) {
        struct od_cell *cell = &cells[(first + i) % CELLS];
        const void *there = atomic_load_explicit(&cell->address, memory_order_acquire);
        if (there == address || !there)
            return cell;
        if (get(&cell->asked_at) < get(&oldest->asked_at))
            oldest = cell;
    }
    return oldest;
}

struct od_cell *od_cell_find(const void *address)
{
    struct od_cell *cell = search(address);
    return atomic_load_explicit(&cell->address, memory_order_acquire) == address ? cell : NULL;
}

struct od_cell *od_cell_claim(const void *address, uint64_t now)
{
    struct od_cell *cell = search(address);
    if (atomic_load_explicit(&cell->address, memory_order_acquire) != address) {
        put(&cell->arrivals, 0);
        put(&cell->asked_at, now);
        put(&cell->asked_line, 0);
        put(&cell->weight, 1);
        put(&cell->stalled_ns, 0);
        put(&cell->stalled_until, 0);
        atomic_store_explicit(&cell->address, address, memory_order_release);
    }
    return cell;
}

static void ask_from(struct od_cell *cell, const struct od_tag *tag, uint64_t weight, uint64_t now)
{
    uint8_t waiters = atomic_load_explicit(&tag->waiters, memory_order_relaxed);
    put(&cell->asked_at, now);
    put(&cell->asked_line, waiters * od_line_from(now) - get(&cell->arrivals));
    put(&cell->weight, weight);
}

static void begin_asking(struct od_cell *cell, const struct od_tag *tag, uint64_t weight,
                         uint64_t now)
{
    if (!od_has_credit(tag))
        ask_from(cell, tag, weight, now);
}

void od_ledger_restart(const struct od_subject *lock, uint64_t now)
{
    struct od_cell *cell = od_cell_find(lock->address);
    if (cell && !lock->reads)
        ask_from(cell, lock->tag, 1, now);
}

/* It may undo a holder's spending, which only means that one more hold is looked at. */
static void give_credit(struct od_tag *tag, unsigned credit)
{
    uint8_t old = atomic_load_explicit(&tag->credit, memory_order_relaxed);
    if ((old & OD_CREDIT) < credit)
        atomic_store_explicit(&tag->credit, (uint8_t)((old & OD_MORPHED) | credit),
                              memory_order_release);
}

/*
 * Of two waiters that began an account at once, one would wipe out the other's entry. A thread may
 * be frozen in its turn, so the next goes ahead after a while, at that risk.
 */
static _Atomic bool *take_turn(const void *address)
{
    _Atomic bool *turn = &turns[od_mix(0, (uintptr_t)address) % CELLS];
    for (uint64_t end = 0; atomic_exchange(turn, true) && (!end || od_now() < end); od_yield())
        end = end ? end : od_now() + LONGEST_TURN_NS;
    return turn;
}

static void end_turn(_Atomic bool *turn)
{
    atomic_store_explicit(turn, false, memory_order_release);
}

void od_ledger_ask(const struct od_subject *lock, unsigned credit, uint64_t weight, uint64_t now)
{
    _Atomic bool *turn = take_turn(lock->address);
    begin_asking(od_cell_claim(lock->address, now), lock->tag, weight, now);
    give_credit(lock->tag, credit);
    end_turn(turn);
}

bool od_ledger_count_in(struct od_tag *tag)
{
    uint8_t waiters = atomic_load_explicit(&tag->waiters, memory_order_relaxed);
    while (waiters < UINT8_MAX)
        if (atomic_compare_exchange_weak(&tag->waiters, &waiters, (uint8_t)(waiters + 1)))
            return true;
    return false;
}

bool od_ledger_join(const struct od_subject *lock, uint64_t since, unsigned credit, uint64_t weight,
                    uint64_t now)
{
    _Atomic bool *turn = take_turn(lock->address);
    struct od_cell *cell = od_cell_claim(lock->address, now);
    begin_asking(cell, lock->tag, weight, now);
    atomic_fetch_add_explicit(&cell->arrivals, od_line_from(since), memory_order_relaxed);
    bool counted = od_ledger_count_in(lock->tag);
    give_credit(lock->tag, credit);
    end_turn(turn);
    return counted;
}

void od_ledger_leave(const struct od_subject *lock, bool has_lock, uint64_t now)
{
    uint8_t waiters = atomic_load_explicit(&lock->tag->waiters, memory_order_relaxed);
    while (waiters &&
           !atomic_compare_exchange_weak(&lock->tag->waiters, &waiters, (uint8_t)(waiters - 1)))
        continue;
    if (!has_lock || lock->reads) { /* Some hold may be going on, and this wait no longer is. */
        struct od_cell *cell = od_cell_find(lock->address);
        if (cell)
            atomic_fetch_sub_explicit(&cell->arrivals, od_line_from(now), memory_order_relaxed);
    }
    if (!has_lock)
        return;
    if (waiters > 1) {
        give_credit(lock->tag, 1); /* The others may sleep through this hold without asking. */
    } else {
        uint8_t credit = atomic_load_explicit(&lock->tag->credit, memory_order_relaxed);
        atomic_store_explicit(&lock->tag->credit, credit & OD_CREDIT, memory_order_relaxed);
    }
}

void od_ledger_forget(void)
{
    for (struct od_cell *cell = cells; cell < cells + CELLS; cell++)
        if (atomic_load_explicit(&cell->address, memory_order_relaxed))
            atomic_store_explicit(&cell->address, NULL, memory_order_relaxed);
}
