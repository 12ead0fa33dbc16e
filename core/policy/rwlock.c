#include "core/policy/rwlock.h"

#include "core/policy/watch.h"
#include "core/thread/config.h"

enum {
    /* What closing costs in cache misses, and how many idle rows can be read for one more. */
    MISSES_TO_CLOSE = 3,
    ROWS_PER_MISS = 16,

    /* They span a short hold. A try that wins moves the line once, where a look moves it twice. */
    QUICK_TRIES = 4,

    TICK_BITS = 16
};

/* Readers spread once collisions have cost what the next writer's search will, so at worst half is
 * lost. */
bool od_note_collision(struct od_rw_traffic *traffic, unsigned rows_to_search)
{
    unsigned collisions = atomic_load_explicit(&traffic->collisions, memory_order_relaxed) + 1u;
    bool spreads = collisions >= MISSES_TO_CLOSE + rows_to_search / ROWS_PER_MISS;
    atomic_store_explicit(&traffic->collisions, (uint8_t)(spreads ? 0 : collisions),
                          memory_order_relaxed);
    return spreads;
}

unsigned od_quick_tries(void)
{
    return od_config.spin_ns && !od_config.one_processor ? QUICK_TRIES : 1;
}

static uint16_t ticks(void)
{
    return (uint16_t)(od_now() >> TICK_BITS);
}

void od_keep_for_writer(struct od_rw_traffic *traffic)
{
    atomic_store_explicit(&traffic->kept_at, ticks(), memory_order_relaxed);
}

void od_keep_for_next_writer(struct od_rw_traffic *traffic)
{
    if (atomic_load_explicit(&traffic->has_live_writer, memory_order_relaxed))
        od_keep_for_writer(traffic);
    atomic_store_explicit(&traffic->has_live_writer, false, memory_order_relaxed);
}

/*
 * By default it is a favour that stops running threads, like a mutex's reservation. Where the
 * program has asked for it, it lasts until a writer's own timer has had its chance.
 */
uint64_t od_kept_for(struct od_rw_traffic *traffic, bool prefers_writers)
{
    uint16_t kept_at = atomic_load_explicit(&traffic->kept_at, memory_order_relaxed);
    uint64_t elapsed = (uint64_t)(uint16_t)(ticks() - kept_at) << TICK_BITS;
    return od_elapsed(elapsed, prefers_writers ? OD_WATCH_PERIOD + OD_GRACE : OD_GRACE / 2);
}
