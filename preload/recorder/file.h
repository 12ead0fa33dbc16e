/* This process's recording. After od_file_locate, all of it is async-signal-safe. */
#ifndef ONDECK_PRELOAD_RECORDER_FILE_H
#define ONDECK_PRELOAD_RECORDER_FILE_H

#include "preload/recorder/views.h"

/* Fixes the directory, so that chdir cannot move it. Returns its absolute path; NULL if none. */
const char *od_file_locate(const char *path);

/* A descriptor for the directory, made if need be; or -1, with the cause. */
int od_folder_open(enum od_rec_cause *cause);

/* Maps a new recording with a complete header: a file, or in standby a segment of shared memory. */
enum od_rec_cause od_file_create(uint32_t flags);

/* The first of `count` new, zeroed entries that are safe to write; or 0, counted as a drop.
 * Leaves errno as it was. */
uint32_t od_file_append(enum od_rec_table_id table, uint32_t count);

/* Ids below this are safe to read and write. */
static inline uint32_t od_file_count(enum od_rec_table_id table)
{
    return atomic_load_explicit(&od_header->table[table].count, memory_order_acquire);
}

#endif
