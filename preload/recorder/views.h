/*
 * How the recording is mapped. To map it whole would break an unprivileged mlockall, so each table
 * has a small view, and a larger one when it outgrows that. Old views stay, and show the same
 * pages.
 */
#ifndef ONDECK_PRELOAD_RECORDER_VIEWS_H
#define ONDECK_PRELOAD_RECORDER_VIEWS_H

#include <stdbool.h>

#include "core/platform/cpu.h"
#include "preload/recorder/format.h"

enum {
    OD_MAX_MODULES = 1 << 10,
    OD_MAX_LOCKS = 1 << 14,
    OD_MAX_STACKS = 1 << 15,
    OD_MAX_FRAMES = 1 << 19,
    OD_MAX_CHARGES = 1 << 16,
    OD_MAX_WAITS = 1 << 14,
    OD_MAX_THREADS = 1 << 11,
    OD_LARGEST_PAGE = 1 << 16
};

/* The writer goes by this and never by the header, which another process could change. */
struct od_file {
    struct od_rec_header header;
    _Alignas(OD_LARGEST_PAGE) struct od_rec_module modules[OD_MAX_MODULES];
    struct od_rec_lock locks[OD_MAX_LOCKS];
    struct od_rec_stack stacks[OD_MAX_STACKS];
    uint64_t frames[OD_MAX_FRAMES];
    struct od_rec_charge charges[OD_MAX_CHARGES];
    struct od_rec_wait waits[OD_MAX_WAITS];
    struct od_rec_thread threads[OD_MAX_THREADS];
};

enum {
    OD_MAX_STEPS = OD_MAX_LOCKS * sizeof(struct od_rec_lock) / sizeof(struct od_rec_step),
    OD_MAX_SPARE_STEPS = OD_MAX_WAITS * sizeof(struct od_rec_wait) / sizeof(struct od_rec_step)
};

struct od_layout {
    size_t offset;
    uint32_t entry_size;
    uint32_t capacity;
};

extern OD_HIDDEN struct od_layout od_layout[OD_REC_TABLE_COUNT];
extern OD_HIDDEN struct od_rec_header *od_header;

/* Makes the layout a check's. It comes before any file. */
void od_layout_for_check(void);

/* Takes over a mapping of the whole file, or of its header alone. */
void od_views_adopt(void *mapping, size_t size);

/* Turns all views into private memory, since an interrupted call may still write there. */
void od_views_retire(void);

/* Makes the table's entries below this id reachable. Sets errno. */
bool od_view_reach(enum od_rec_table_id table, uint32_t end);

/* For an id that is below the table's count, or has been reached. */
void *od_entry(enum od_rec_table_id table, uint32_t id);

#endif
