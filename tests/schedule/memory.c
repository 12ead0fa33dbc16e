#include "tests/schedule/memory.h"

#include <inttypes.h>
#include <string.h>

#include "core/thread/thread.h"
#include "tests/schedule/dice.h"
#include "tests/schedule/scheduler.h"

enum {
    BUFFER_SIZE = 8
};

struct store {
    struct sim_access access;
    uint64_t value;
};

static struct buffer {
    struct store store[BUFFER_SIZE];
    unsigned oldest;
    unsigned end;
} buffers[SIM_THREADS];

static unsigned drain_odds; /* Zero for no buffering. */
static unsigned spurious_failure_odds;
static memory_watcher *watch;

void memory_reset(void)
{
    for (int thread = 0; thread < SIM_THREADS; thread++)
        buffers[thread].oldest = buffers[thread].end;
    drain_odds = ONE_OF(0, 2, 16, 128);
    spurious_failure_odds = ONE_OF(0, 0, 8);
}

void memory_watch(memory_watcher *watcher)
{
    watch = watcher;
}

static bool is_scheduled(struct sim_access access)
{
    bool is_thread_local = (uintptr_t)access.address - (uintptr_t)&od_self < sizeof od_self;
    return sim_current != SIM_NOBODY && !is_thread_local;
}

static void trace(struct sim_access access, const char *verb, uint64_t value)
{
    if (is_scheduled(access))
        SIM_TRACE("%-14s %-22s %-7s %14p/%zu %" PRIx64, strrchr(access.file, '/') + 1,
                  access.function, verb, access.address, access.size, value);
}

static void commit(int thread, struct sim_access access, uint64_t value)
{
    uint64_t old = memory_peek(access.address, access.size);
    memcpy(access.address, &value, access.size);
    if (is_scheduled(access))
        watch(thread, access, old);
}

static bool drain_one(int thread)
{
    struct buffer *buffer = &buffers[thread];
    if (buffer->oldest == buffer->end)
        return false;
    const struct store *store = &buffer->store[buffer->oldest++ % BUFFER_SIZE];
    trace(store->access, "(lands)", store->value);
    commit(thread, store->access, store->value);
    return true;
}

void memory_drain_some(int threads)
{
    if (one_in(drain_odds))
        drain_one((int)roll((unsigned)threads));
}

void memory_drain_own(void)
{
    while (sim_current != SIM_NOBODY && drain_one(sim_current))
        continue;
}

void memory_drain_all(void)
{
    for (int thread = 0; thread < SIM_THREADS; thread++)
        while (drain_one(thread))
            continue;
}

/* A thread sees its own buffered stores, byte by byte, since the lock word is used in parts. */
static uint64_t forward(struct sim_access access, uint64_t value)
{
    const struct buffer *buffer = &buffers[sim_current];
    for (unsigned i = buffer->oldest; i != buffer->end; i++) {
        const struct store *store = &buffer->store[i % BUFFER_SIZE];
        for (size_t byte = 0; byte < store->access.size; byte++) {
            size_t at = (uintptr_t)store->access.address + byte - (uintptr_t)access.address;
            if (at < access.size)
                ((uint8_t *)&value)[at] = (uint8_t)(store->value >> 8 * byte);
        }
    }
    return value;
}

uint64_t sim_load(struct sim_access access)
{
    if (!is_scheduled(access))
        return memory_peek(access.address, access.size);
    sim_step();
    uint64_t value = forward(access, memory_peek(access.address, access.size));
    trace(access, "loads", value);
    return value;
}

void sim_store(struct sim_access access, uint64_t value, memory_order order)
{
    if (!is_scheduled(access) || !drain_odds || order == memory_order_seq_cst) {
        sim_update(access, SIM_EXCHANGE, value);
        return;
    }
    sim_step();
    trace(access, "buffers", value);
    struct buffer *buffer = &buffers[sim_current];
    if (buffer->end - buffer->oldest == BUFFER_SIZE)
        drain_one(sim_current);
    buffer->store[buffer->end++ % BUFFER_SIZE] = (struct store){access, value};
}

static uint64_t begin_locked_instruction(struct sim_access access)
{
    if (is_scheduled(access))
        sim_step();
    memory_drain_own();
    return memory_peek(access.address, access.size);
}

uint64_t sim_update(struct sim_access access, enum sim_update update, uint64_t operand)
{
    uint64_t old = begin_locked_instruction(access);
    const uint64_t results[] = {[SIM_EXCHANGE] = operand,
                                [SIM_ADD] = old + operand,
                                [SIM_OR] = old | operand,
                                [SIM_AND] = old & operand};
    trace(access, "writes", results[update]);
    commit(sim_current, access, results[update]);
    return old;
}

bool sim_compare_exchange(struct sim_access access, void *expected, uint64_t value, bool weak)
{
    uint64_t old = begin_locked_instruction(access);
    if (old != memory_peek(expected, access.size) ||
        (weak && is_scheduled(access) && one_in(spurious_failure_odds))) {
        trace(access, "fails", old);
        memcpy(expected, &old, access.size);
        return false;
    }
    trace(access, "swaps", value);
    commit(sim_current, access, value);
    return true;
}

void sim_fence(memory_order order)
{
    if (order == memory_order_seq_cst)
        memory_drain_own();
}
