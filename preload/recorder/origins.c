#include "preload/recorder/origins.h"

#include <errno.h>

#include "preload/recorder/clock.h"
#include "preload/recorder/index.h"
#include "preload/recorder/stack/machine.h"
#include "preload/recorder/stack/stacks.h"

enum {
    ORIGINS = OD_HAS_ORIGIN >> OD_SERIAL_BITS,
    PROBES = 16,
    FOLDED_SERIAL = OD_SERIAL_MASK
};

struct origin {
    _Atomic uint64_t hash;
    struct od_trace trace;
    _Atomic bool is_ready;
    _Atomic bool folds;
    _Atomic uint8_t serials;
    _Atomic uint32_t stack;
};

/* A forked child keeps these, as its objects keep their marks. The first is never used. */
static struct origin origins[ORIGINS];
static _Atomic bool any_origin;

static uint16_t intern(const struct od_trace *trace)
{
    uint64_t hash = 0;
    for (unsigned i = 0; i < trace->depth; i++)
        hash = od_mix(hash, trace->returns[i]);
    for (unsigned i = 0; i < PROBES; i++) {
        uint16_t number = (uint16_t)(1 + (hash + i) % (ORIGINS - 1));
        struct origin *origin = &origins[number];
        uint64_t there = atomic_load(&origin->hash);
        if (!there && atomic_compare_exchange_strong(&origin->hash, &there, hash | 1)) {
            origin->trace = *trace;
            any_origin = true;
            origin->stack = od_stack_of_trace(trace); /* While its modules are surely loaded. */
            atomic_store(&origin->is_ready, true);
            return number;
        }
        if (there == (hash | 1))
            return number;
    }
    return 0;
}

static bool still_holds(const struct od_origin_memo *memo, uintptr_t caller, uintptr_t frame)
{
    const struct origin *origin = &origins[memo->origin];
    if (!atomic_load_explicit(&origin->is_ready, memory_order_acquire) ||
        origin->trace.returns[0] != (caller & OD_ADDRESS_MASK) || !od_stack_is_known(frame))
        return false;
    for (unsigned i = 1; i < origin->trace.depth; i++) {
        uintptr_t at = frame + memo->offsets[i];
        if (!od_stack_is_known(at) ||
            (*(const uintptr_t *)at & OD_ADDRESS_MASK) != origin->trace.returns[i])
            return false;
    }
    return true;
}

static uint16_t learn(uintptr_t caller, uintptr_t frame, struct od_origin_memo *memos)
{
    int saved_errno = errno;
    struct od_trace trace;
    uintptr_t found_at[OD_TRACE_DEPTH];
    od_unwind_trace(caller, &trace, found_at);
    errno = saved_errno;
    struct od_origin_memo memo = {.origin = intern(&trace)};
    for (unsigned i = 1; i < trace.depth; i++) {
        if (found_at[i] - frame > UINT16_MAX)
            return memo.origin;
        memo.offsets[i] = (uint16_t)(found_at[i] - frame);
    }
    memos[od_mix(0, od_ticks()) % OD_ORIGIN_MEMOS] = memo;
    return memo.origin;
}

/* Some programs make millions of locks a second, so most calls must not unwind. */
void od_origin_mark(struct od_tag *tag, uintptr_t caller, struct od_origin_memo *memos)
{
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    const struct od_origin_memo *memo = memos;
    while (memo < memos + OD_ORIGIN_MEMOS && !still_holds(memo, caller, frame))
        memo++;
    uint16_t number = memo < memos + OD_ORIGIN_MEMOS ? memo->origin : learn(caller, frame, memos);
    if (number)
        atomic_store_explicit(&tag->mark, (uint16_t)(OD_HAS_ORIGIN | number << OD_SERIAL_BITS),
                              memory_order_relaxed);
}

/* NULL if it has none. The mark may be from another process, so any number must be safe. */
static struct origin *origin_of(uint64_t mark)
{
    struct origin *origin = &origins[(mark >> OD_SERIAL_BITS) % ORIGINS];
    return (mark & OD_HAS_ORIGIN) && atomic_load(&origin->is_ready) ? origin : NULL;
}

uint16_t od_mark_complete(struct od_tag *tag, uint16_t mark)
{
    struct origin *origin = origin_of(mark);
    unsigned whole = 0;
    if (!origin)
        whole = OD_OBJECT_KIND_END +
                (unsigned)od_mix(0, od_ticks()) % (OD_HAS_ORIGIN - OD_OBJECT_KIND_END);
    else if (atomic_load_explicit(&origin->folds, memory_order_relaxed))
        whole = mark | FOLDED_SERIAL;
    else
        whole = mark | (1u + atomic_fetch_add(&origin->serials, 1) % (FOLDED_SERIAL - 1u));
    return atomic_compare_exchange_strong(&tag->mark, &mark, (uint16_t)whole) ? (uint16_t)whole
                                                                              : mark;
}

uint32_t od_origin_stack(uint64_t key)
{
    struct origin *origin = origin_of(key >> OD_MARK_SHIFT);
    if (origin && !origin->stack)
        origin->stack = od_stack_of_trace(&origin->trace);
    return origin ? origin->stack : 0;
}

void od_origin_fold(uint64_t key)
{
    struct origin *origin = origin_of(key >> OD_MARK_SHIFT);
    if (origin && !origin->folds)
        origin->folds = true;
}

bool od_key_is_folded(uint64_t key)
{
    uint64_t mark = key >> OD_MARK_SHIFT;
    return (mark & OD_HAS_ORIGIN) && (mark & OD_SERIAL_MASK) == FOLDED_SERIAL;
}

void od_origins_forked(void)
{
    for (struct origin *origin = origins; any_origin && origin < origins + ORIGINS; origin++)
        if (origin->stack)
            origin->stack = 0;
}
