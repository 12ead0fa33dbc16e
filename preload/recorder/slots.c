#include "preload/recorder/slots.h"

#include "preload/recorder/file.h"
#include "preload/recorder/system.h"

/* With this many taken in a row, the table grows: a search must not cost more as threads pile up.
 */
enum {
    PROBES = 32
};

/* Its cache line is likely still here. */
static OD_THREAD_LOCAL uint32_t last_used;
static _Atomic uint32_t cursor;

static bool claim(uint32_t id, uint32_t tid)
{
    uint32_t nobody = 0;
    _Atomic uint32_t *user = &od_file->waits[id].tid;
    return id && !atomic_load_explicit(user, memory_order_relaxed) &&
           atomic_compare_exchange_strong(user, &nobody, tid);
}

static uint32_t search(uint32_t tid, uint32_t count)
{
    uint32_t first = atomic_fetch_add_explicit(&cursor, PROBES, memory_order_relaxed);
    for (uint32_t i = 0; i < PROBES && i < count; i++)
        if (claim((first + i) % count, tid))
            return (first + i) % count;
    uint32_t id = od_file_append(OD_REC_WAITS, 1);
    while (id && !claim(id, tid))
        id = od_file_append(OD_REC_WAITS, 1);
    return id;
}

struct od_rec_wait *od_slot_take(uint32_t tid)
{
    uint32_t count = od_file_count(OD_REC_WAITS);
    uint32_t id = last_used;
    if (id >= count || !claim(id, tid))
        last_used = id = search(tid, count);
    return id ? &od_file->waits[id] : NULL;
}
