/* Finds which of many address ranges holds an address. libdw's own searches are linear. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_RANGES_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_RANGES_H

#include <stddef.h>
#include <stdint.h>

struct range {
    uint64_t start;
    uint64_t end;
    uint64_t value;
    int rank;       /* Among ranges with one start, the highest wins. */
    uint64_t reach; /* The furthest end of this range and those before it. */
};

/* All zero is empty. Add, sort, then find. */
struct ranges {
    struct range *items;
    size_t count;
};

void ranges_add(struct ranges *ranges, uint64_t start, uint64_t end, uint64_t value, int rank);
void ranges_sort(struct ranges *ranges);

/* Of those that hold the address, the one that starts last; or NULL. */
const struct range *ranges_find(const struct ranges *ranges, uint64_t address);

/* Of those that hold the address, the one of the highest rank; or NULL. */
const struct range *ranges_find_highest(const struct ranges *ranges, uint64_t address);

#endif
