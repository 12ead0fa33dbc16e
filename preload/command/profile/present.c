#include "preload/command/profile/present.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/pool.h"

enum {
    CHARGES_PER_WAIT = 4 /* A stack's and a thread's, for a condvar and for its mutex. */
};

static void add(_Atomic uint64_t *figure, uint64_t more)
{
    uint64_t sum = *figure;
    add_capped(&sum, more);
    *figure = sum;
}

static void charge(struct recording *recording, enum od_rec_role role, uint32_t lock, uint32_t id,
                   uint64_t ns)
{
    if (id)
        recording->charges[recording->count[OD_REC_CHARGES]++] = (struct od_rec_charge){
            .role = role, .lock = lock, .stack = id, .count = 1, .wait_ns = ns};
}

static void book(struct recording *recording, const struct od_rec_wait *wait)
{
    uint64_t until = wait->until_ns < recording->end_ns ? wait->until_ns : recording->end_ns;
    uint64_t since = wait->since_ns > recording->start_ns ? wait->since_ns : recording->start_ns;
    uint64_t ns = until > since ? until - since : 0;
    struct od_rec_lock *lock = &recording->locks[wait->lock];
    add(&lock->contended, 1);
    add(&lock->wait_ns, ns);
    add(&lock->histogram[od_rec_bucket(ns)], 1);
    if (ns > lock->max_wait_ns)
        lock->max_wait_ns = ns;
    charge(recording, OD_REC_WAITER, wait->lock, wait->stack, ns);
    if (!wait->thread)
        return;
    struct od_rec_thread *thread = &recording->threads[wait->thread];
    bool is_lock = od_kind_is_lock(lock->kind);
    add(is_lock ? &thread->contended : &thread->idle_waits, 1);
    add(is_lock ? &thread->wait_ns : &thread->idle_ns, ns);
    if (is_lock)
        charge(recording, OD_REC_THREAD, wait->lock, wait->thread, ns);
}

static void finish_ended(struct recording *recording, struct od_rec_wait *wait)
{
    while (wait->lock && wait->until_ns) {
        book(recording, wait);
        wait->lock = wait->relock_since_ns ? wait->relock : 0;
        wait->since_ns = wait->relock_since_ns;
        wait->until_ns = wait->relock_until_ns;
        wait->relock_since_ns = 0;
        wait->timed = 0;
    }
    if (wait->since_ns > recording->end_ns)
        wait->lock = 0;
}

static int by_address_and_grip(const void *left, const void *right)
{
    const struct holding *a = left, *b = right;
    if (a->address != b->address)
        return ORDER(a->address, b->address);
    return a->grip != b->grip ? ORDER(a->grip, b->grip) : ORDER(a->tid, b->tid);
}

static bool waits_to_write(const struct recording *recording, const struct od_rec_wait *wait)
{
    const struct od_rec_lock *lock = &recording->locks[wait->lock];
    return lock->kind == OD_REC_RWLOCK && !lock->whole;
}

static void list_holdings(struct recording *recording)
{
    struct holding *all =
        must(calloc((size_t)recording->count[OD_REC_WAITS] * (OD_MAX_HELD + 1), sizeof *all));
    size_t count = 0;
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        const struct od_rec_wait *thread = &recording->waits[id];
        for (int i = 0; i < OD_MAX_HELD && thread->tid; i++) {
            uint64_t pc = thread->held[i].pc;
            if (thread->held[i].address)
                all[count++] = (struct holding){thread->held[i].address,
                                                pc & OD_HELD_TO_READ ? GRIP_READING : GRIP_ALONE,
                                                thread->tid, pc & ~OD_HELD_TO_READ, 0};
        }
        if (waits_to_write(recording, thread))
            all[count++] = (struct holding){thread->address, GRIP_WANTED, thread->tid, thread->pc,
                                            thread->stack};
    }
    qsort(all, count, sizeof *all, by_address_and_grip);
    /* A thread may read one lock twice. */
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || by_address_and_grip(&all[kept - 1], &all[i]) != 0)
            all[kept++] = all[i];
    recording->holdings = all;
    recording->holding_count = kept;
}

static const struct holding *first_from(const struct recording *recording, uint64_t address,
                                        unsigned grip)
{
    size_t low = 0;
    for (size_t high = recording->holding_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct holding *there = &recording->holdings[middle];
        if (there->address != address ? there->address < address : there->grip < grip)
            low = middle + 1;
        else
            high = middle;
    }
    return recording->holdings + low;
}

static struct blockers with_grip(const struct recording *recording, const struct od_rec_wait *wait,
                                 enum grip grip)
{
    const struct holding *first = first_from(recording, wait->address, grip);
    return (struct blockers){wait, first,
                             (size_t)(first_from(recording, wait->address, grip + 1) - first)};
}

/*
 * A thread's own list is current, but lacks a lock that it took before a window, or among too many.
 * What the waiter saw may be old, and one that sleeps in glibc never looks again.
 */
struct blockers blockers_of(const struct recording *recording, const struct od_rec_wait *wait)
{
    const struct od_rec_lock *lock = &recording->locks[wait->lock];
    if (!od_kind_is_lock(lock->kind))
        return (struct blockers){0};
    struct blockers found = with_grip(recording, wait, GRIP_ALONE);
    found.count = found.count > 0;
    if (!found.count && lock->kind == OD_REC_RWLOCK)
        found = with_grip(recording, wait, lock->whole ? GRIP_WANTED : GRIP_READING);
    bool is_stale =
        (lock->traits & OD_TRAIT(GLIBC) || lock->kind == OD_REC_RWLOCK) && !recording->is_window;
    bool names_one = (wait->holder_tid || wait->holder_pc) && !is_stale;
    return found.count ? found : (struct blockers){wait, NULL, names_one};
}

struct holding blocker_of(const struct blockers *blockers, size_t index)
{
    const struct od_rec_wait *wait = blockers->wait;
    struct holding holding =
        blockers->first
            ? blockers->first[index]
            : (struct holding){wait->address, GRIP_ALONE, wait->holder_tid, wait->holder_pc, 0};
    if (holding.tid == wait->holder_tid && holding.grip != GRIP_WANTED)
        holding.stack = wait->holder_stack;
    return holding;
}

static void make_room_for_charges(struct recording *recording)
{
    size_t count = recording->count[OD_REC_CHARGES];
    struct od_rec_charge *charges = must(
        calloc(count + (size_t)CHARGES_PER_WAIT * recording->count[OD_REC_WAITS], sizeof *charges));
    memcpy(charges, recording->charges, count * sizeof *charges);
    free(recording->charges);
    recording->charges = charges;
}

void settle_present(struct recording *recording)
{
    make_room_for_charges(recording);
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        struct od_rec_wait *wait = &recording->waits[id];
        finish_ended(recording, wait);
        const struct od_rec_lock *lock = &recording->locks[wait->lock];
        if (recording->version == 1) {
            wait->address = lock->address;
            wait->holder_tid = lock->address ? lock->v1.holder_tid : 0;
            wait->holder_pc = lock->v1.holder_pc;
        }
    }
    list_holdings(recording);
}
