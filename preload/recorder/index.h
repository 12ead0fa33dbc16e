/*
 * A lock-free map from a hash to the id of an entry, in the process's own memory. Two threads may
 * add the same thing at once; the format allows such twins.
 */
#ifndef ONDECK_PRELOAD_RECORDER_INDEX_H
#define ONDECK_PRELOAD_RECORDER_INDEX_H

#include <stdbool.h>
#include <stdint.h>

/* Begins each hash, so that different sorts of thing can share the map. */
enum od_index_sort {
    OD_INDEX_MODULE = 1,
    OD_INDEX_RECIPE,
    OD_INDEX_STACK,
    OD_INDEX_LOCK,
    OD_INDEX_ADDRESS,
    OD_INDEX_CLASS,
    OD_INDEX_READS,
    OD_INDEX_THREAD,
    OD_INDEX_CHARGE,
    OD_INDEX_WARNING
};

static inline uint64_t od_mix(uint64_t hash, uint64_t value)
{
    hash = (hash * UINT64_C(0x9e3779b97f4a7c15) + value) * UINT64_C(0xd6e8feb86659fd93);
    return hash ^ hash >> 32;
}

/* Zero if there is none. */
uint32_t od_index_find(uint64_t hash);

/* Without memory it adds nothing. */
void od_index_add(uint64_t hash, uint32_t id);

/* For a forked child, whose entries have new ids. */
void od_index_forget(void);

#endif
