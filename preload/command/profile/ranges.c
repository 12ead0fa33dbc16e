#include "preload/command/profile/ranges.h"

#include <stdlib.h>

#include "preload/command/profile/pool.h"

void ranges_add(struct ranges *ranges, uint64_t start, uint64_t end, uint64_t value, int rank)
{
    /* The linker moves the code that it discards to address zero. */
    if (start != 0 && start < end)
        ARRAY_APPEND(ranges->items, ranges->count, (struct range){start, end, value, rank, 0});
}

static int by_start(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    if (a->start != b->start)
        return ORDER(a->start, b->start);
    return a->rank != b->rank ? ORDER(a->rank, b->rank) : ORDER(b->value, a->value);
}

void ranges_sort(struct ranges *ranges)
{
    if (ranges->count)
        qsort(ranges->items, ranges->count, sizeof *ranges->items, by_start);
    uint64_t reach = 0;
    for (size_t i = 0; i < ranges->count; i++) {
        reach = ranges->items[i].end > reach ? ranges->items[i].end : reach;
        ranges->items[i].reach = reach;
    }
}

const struct range *ranges_find(const struct ranges *ranges, uint64_t address)
{
    size_t low = 0, high = ranges->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (ranges->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low > 0 && ranges->items[low - 1].reach > address; low--)
        if (ranges->items[low - 1].end > address)
            return &ranges->items[low - 1];
    return NULL;
}

const struct range *ranges_find_highest(const struct ranges *ranges, uint64_t address)
{
    const struct range *best = ranges_find(ranges, address);
    for (const struct range *at = best; at && at > ranges->items && at[-1].reach > address; at--)
        if (at[-1].end > address && at[-1].rank > best->rank)
            best = &at[-1];
    return best;
}
