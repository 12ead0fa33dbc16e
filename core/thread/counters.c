#include "core/thread/counters.h"

#include <string.h>

#include "core/thread/thread.h"

static struct od_counter_table private_table;
static _Atomic bool private_table_used; /* Spares an idle process its page faults at each fork. */

static struct od_counter_table *_Atomic current = &private_table;
static _Atomic uint32_t epoch = 1; /* Changes whenever claims become void. */

static struct od_counter_block *claim_in(struct od_counter_table *table)
{
    for (int i = OD_SHARED_COUNTER_BLOCKS; i < OD_COUNTER_BLOCKS; i++) {
        struct od_counter_block *block = &table->block[i];
        if (!atomic_load_explicit(&block->claimed, memory_order_relaxed) &&
            !atomic_exchange_explicit(&block->claimed, 1, memory_order_acquire))
            return block;
    }
    return NULL;
}

static void choose_block(void)
{
    uint32_t chosen_in = atomic_load(&epoch);
    struct od_counter_table *table = atomic_load(&current);
    if (table == &private_table && !atomic_load(&private_table_used))
        atomic_store(&private_table_used, true);

    struct od_counter_block *own = od_self.keeps ? claim_in(table) : NULL;
    od_self.owns_counters = own != NULL;
    od_self.counters = own ? own : &table->block[od_self.tid % OD_SHARED_COUNTER_BLOCKS];
    atomic_signal_fence(memory_order_release);
    od_self.counter_epoch = chosen_in;
}

void od_count_by(enum od_counter counter, int64_t amount)
{
    if (od_unlikely(od_self.counter_epoch != atomic_load_explicit(&epoch, memory_order_relaxed)))
        choose_block();
    _Atomic uint64_t *value = &od_self.counters->value[counter];
    if (od_likely(od_self.owns_counters))
        atomic_store_explicit(value,
                              atomic_load_explicit(value, memory_order_relaxed) + (uint64_t)amount,
                              memory_order_relaxed);
    else
        atomic_fetch_add_explicit(value, (uint64_t)amount, memory_order_relaxed);
}

uint64_t od_counted(enum od_counter counter)
{
    return od_counter_total(atomic_load(&current), counter);
}

void od_counters_attach(struct od_counter_table *table)
{
    struct od_counter_table *old = atomic_exchange(&current, table);
    atomic_fetch_add(&epoch, 1);
    if (old == &private_table && !atomic_load(&private_table_used))
        return;
    for (enum od_counter counter = 0; counter < OD_COUNTER_COUNT; counter++)
        atomic_fetch_add(&table->block[0].value[counter], od_counter_total(old, counter));
}

void od_counters_reset(void)
{
    if (atomic_exchange(&private_table_used, false))
        memset(&private_table, 0, sizeof private_table);
    atomic_store(&current, &private_table);
    atomic_fetch_add(&epoch, 1);
}

void od_counters_release(void)
{
    bool claimed = od_self.owns_counters && od_self.counter_epoch == atomic_load(&epoch);
    struct od_counter_block *block = od_self.counters;
    od_self.counter_epoch = 0;
    atomic_signal_fence(memory_order_seq_cst);
    if (claimed)
        atomic_store_explicit(&block->claimed, 0, memory_order_release);
}
