#include "preload/checker/claims.h"

#include "preload/recorder/file.h"

enum {
    WANTED = 1,
    FIRST_HELD = 2,
    LEAST_ROOM = 8,
    GROWTH = 4
};

void od_claims_renew(struct od_taker *taker)
{
    for (uint32_t i = 0; i < od_held_count(taker); i++)
        od_held(taker)[i].is_claimed = false;
}

static bool make_room(struct od_taker *taker, uint32_t needed)
{
    uint32_t room = LEAST_ROOM;
    while (room < needed)
        room *= GROWTH;
    uint32_t id = od_file_append(OD_REC_CLAIMS, room);
    if (!id)
        return false;
    taker->claims = od_entry(OD_REC_CLAIMS, id);
    taker->claim_room = room; /* Second, for od_claims_strike. */
    od_claims_renew(taker);
    return true;
}

static void write_claim(union od_rec_claim *claim, const struct od_taking *taking)
{
    claim->lock.use = taking->use;
    claim->lock.stack = (uint16_t)taking->site.stack;
    claim->lock.pc = taking->site.caller - 1;
    claim->lock.tag = taking->tag;
    atomic_store_explicit(&claim->lock.address, (uintptr_t)od_lock_of(taking),
                          memory_order_relaxed);
}

void od_claims_show(struct od_taker *taker, const struct od_taking *wanted)
{
    uint32_t count = od_held_count(taker);
    if (od_unlikely(FIRST_HELD + count > taker->claim_room) &&
        !make_room(taker, FIRST_HELD + count))
        return;
    union od_rec_claim *claims = atomic_load_explicit(&taker->claims, memory_order_relaxed);
    struct od_taking *held = od_held(taker);
    write_claim(&claims[WANTED], wanted);
    for (uint32_t i = count; i-- > 0 && !held[i].is_claimed;) {
        write_claim(&claims[FIRST_HELD + i], &held[i]);
        held[i].is_claimed = true;
    }
    claims->waiter.held = count;
    claims->waiter.thread = od_likely(taker->namings) ? taker->thread : od_taker_thread(taker);
    atomic_store_explicit(&claims->waiter.tid, taker->tid, memory_order_relaxed);
    uint32_t sequence = atomic_load_explicit(&claims->waiter.sequence, memory_order_relaxed);
    atomic_store_explicit(&claims->waiter.sequence, (sequence + 1) | 1, memory_order_release);
}

void od_claims_strike(struct od_taker *taker, const void *lock)
{
    uint32_t room = taker->claim_room;
    union od_rec_claim *claims = taker->claims;
    for (uint32_t i = FIRST_HELD; i < room; i++) {
        uint64_t address = (uintptr_t)lock;
        atomic_compare_exchange_strong(&claims[i].lock.address, &address, 0);
    }
}
