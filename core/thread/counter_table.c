#include "core/thread/counter_table.h"

_Static_assert((int)OD_COUNTER_COUNT <= (int)OD_COUNTER_SLOTS, "a block has a slot for each");

const struct od_counter_info od_counter_info[OD_COUNTER_COUNT] = {
#define X(identifier, name, meaning) {name, meaning},
    OD_COUNTERS(X)
#undef X
};

uint64_t od_counter_total(const struct od_counter_table *table, enum od_counter counter)
{
    uint64_t total = 0;
    for (int i = 0; i < OD_COUNTER_BLOCKS; i++)
        total += atomic_load_explicit(&table->block[i].value[counter], memory_order_relaxed);
    return total;
}
