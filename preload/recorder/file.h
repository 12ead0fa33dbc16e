/* This process's recording, mapped. After od_file_locate, all of it is async-signal-safe. */
#ifndef ONDECK_PRELOAD_RECORDER_FILE_H
#define ONDECK_PRELOAD_RECORDER_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "preload/recorder/format.h"

enum {
    OD_MAX_MODULES = 1 << 10,
    OD_MAX_LOCKS = 1 << 15,
    OD_MAX_STACKS = 1 << 15,
    OD_MAX_FRAMES = 1 << 19,
    OD_MAX_CHARGES = 1 << 16,
    OD_MAX_WAITS = 1 << 14
};

/* The writer goes by this and never by the header, which another process could change. */
struct od_file {
    struct od_rec_header header;
    struct od_rec_module modules[OD_MAX_MODULES];
    struct od_rec_lock locks[OD_MAX_LOCKS];
    struct od_rec_stack stacks[OD_MAX_STACKS];
    uint64_t frames[OD_MAX_FRAMES];
    struct od_rec_charge charges[OD_MAX_CHARGES];
    struct od_rec_wait waits[OD_MAX_WAITS];
};

/* Never unmapped. A child's file takes the place of its parent's, at the same address. */
extern struct od_file *od_file;

/* Fixes the directory, so that chdir cannot move it. Returns its absolute path; NULL if none. */
const char *od_file_locate(const char *path);

/* Maps a new file with a complete header. On failure, returns the cause in words; whatever was
 * mapped before is then private memory. */
const char *od_file_create(uint32_t flags);

/* The first of `count` new, zeroed entries that are safe to write; or 0, counted as a drop.
 * Leaves errno as it was. */
uint32_t od_file_append(enum od_rec_table_id table, uint32_t count);

/* Ids below this are safe to read and write. */
static inline uint32_t od_file_count(enum od_rec_table_id table)
{
    return atomic_load_explicit(&od_file->header.table[table].count, memory_order_acquire);
}

#endif
