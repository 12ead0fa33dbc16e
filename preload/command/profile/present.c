#include "preload/command/profile/present.h"

#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"

enum {
    CHARGES_PER_WAIT = 4 /* A stack's and a thread's, for a condvar and for its mutex. */
};

struct holding {
    uint64_t address;
    uint64_t pc;
    uint32_t tid;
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

static int by_address(const void *left, const void *right)
{
    const struct holding *a = left, *b = right;
    return (a->address > b->address) - (a->address < b->address);
}

static struct holding *list_holdings(const struct recording *recording, size_t *count)
{
    struct holding *all =
        must(calloc((size_t)recording->count[OD_REC_WAITS] * OD_MAX_HELD, sizeof *all));
    *count = 0;
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        const struct od_rec_wait *thread = &recording->waits[id];
        for (int i = 0; i < OD_MAX_HELD && thread->tid; i++)
            if (thread->held[i].address)
                all[(*count)++] =
                    (struct holding){thread->held[i].address, thread->held[i].pc, thread->tid};
    }
    qsort(all, *count, sizeof *all, by_address);
    return all;
}

/*
 * A thread's own list is current, but lacks a lock that it took before a window, or among too many.
 * What the waiter saw may be old, and one that sleeps in glibc never looks again.
 */
static void name_holder(const struct recording *recording, struct od_rec_wait *wait,
                        const struct holding *all, size_t count)
{
    const struct holding *holding =
        bsearch(&(struct holding){.address = wait->address}, all, count, sizeof *all, by_address);
    if (holding) {
        if (holding->tid != wait->holder_tid)
            wait->holder_stack = 0;
        wait->holder_tid = holding->tid;
        wait->holder_pc = holding->pc;
    } else if ((recording->locks[wait->lock].traits & OD_TRAIT(GLIBC)) && !recording->is_window) {
        wait->holder_tid = wait->holder_stack = 0;
    }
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
    size_t count = 0;
    struct holding *all = list_holdings(recording, &count);
    for (uint32_t id = 1; id < recording->count[OD_REC_WAITS]; id++) {
        struct od_rec_wait *wait = &recording->waits[id];
        finish_ended(recording, wait);
        const struct od_rec_lock *lock = &recording->locks[wait->lock];
        if (recording->version == 1) {
            wait->address = lock->address;
            wait->holder_tid = lock->address ? lock->v1.holder_tid : 0;
            wait->holder_pc = lock->v1.holder_pc;
        } else if (od_kind_is_lock(lock->kind)) {
            name_holder(recording, wait, all, count);
        }
    }
    free(all);
}
