#include "preload/checker/tags.h"

#include "core/platform/clock.h"
#include "preload/recorder/index.h"

enum {
    COUNTERS = 1024,
    SERIAL_MASK = OD_TAG_SHARED - 1,
    SHORT_SERIAL_MASK = (1 << (16 + OD_SERIAL_BITS)) - 1 /* Beside an origin. */
};

/* Chosen by address, so that locks elsewhere hardly help a serial to come round again. */
static _Atomic uint32_t counters[COUNTERS];
static uint64_t seed;

void od_tags_begin(void)
{
    seed = od_mix(od_now(), (uint64_t)od_self.tid);
}

static uint32_t next_serial(const void *place)
{
    uint64_t hash = od_mix(0, (uintptr_t)place);
    return (uint32_t)od_mix(seed, hash) +
           atomic_fetch_add_explicit(&counters[hash % COUNTERS], 1, memory_order_relaxed);
}

uint32_t od_tag_give(_Atomic uint32_t *tag, bool shared)
{
    uint32_t found = 0, fresh = 1 + next_serial(tag) % SERIAL_MASK + (shared ? OD_TAG_SHARED : 0);
    return atomic_compare_exchange_strong(tag, &found, fresh) ? fresh : found;
}

void od_tag_give_origin(_Atomic uint32_t *tag, uintptr_t caller, struct od_origin_memo *memos)
{
    struct od_tag marked = {0};
    od_origin_mark(&marked, caller, memos);
    if (marked.mark)
        atomic_store_explicit(tag,
                              (uint32_t)marked.mark << 16 | (next_serial(tag) & SHORT_SERIAL_MASK),
                              memory_order_relaxed);
    else
        od_tag_give(tag, false);
}
