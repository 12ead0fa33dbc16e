/*
 * Marks, which tell an object from earlier ones at its address, and say where it was initialized.
 * With OD_HAS_ORIGIN, a mark is an origin's number and a serial of four bits. Without, it is all
 * serial. A serial of zero is yet to be chosen.
 */
#ifndef ONDECK_PRELOAD_RECORDER_ORIGINS_H
#define ONDECK_PRELOAD_RECORDER_ORIGINS_H

#include "preload/recorder/stack/unwind.h"
#include "shim/observer.h"

enum {
    OD_HAS_ORIGIN = 0x8000,
    OD_SERIAL_BITS = 4,
    OD_SERIAL_MASK = (1 << OD_SERIAL_BITS) - 1,
    OD_MARK_SHIFT = 48,
    OD_KEY_READS = 1,
    OD_ORIGIN_MEMOS = 8
};

/* One of a thread's last answers, and how to check without unwinding that it still holds. */
struct od_origin_memo {
    uint16_t origin;
    uint16_t offsets[OD_TRACE_DEPTH]; /* Of the return addresses, above od_origin_mark's frame. */
};

/* Marks a new object with the place that `caller` returns to, if there is room for it. */
void od_origin_mark(struct od_tag *tag, uintptr_t caller, struct od_origin_memo *memos);

static inline bool od_mark_is_whole(uint16_t mark)
{
    return mark & OD_HAS_ORIGIN ? mark & OD_SERIAL_MASK : mark;
}

/* The mark that the object has after this. */
uint16_t od_mark_complete(struct od_tag *tag, uint16_t mark);

/*
 * An object's address and its mark, or its kind if it has no tag; with OD_KEY_READS for a reader.
 * *fresh says that the mark is new.
 */
static inline uint64_t od_key_of(const struct od_subject *subject, bool *fresh)
{
    uint16_t mark = subject->tag ? atomic_load_explicit(&subject->tag->mark, memory_order_relaxed)
                                 : (uint16_t)subject->kind;
    *fresh = !od_mark_is_whole(mark);
    if (od_unlikely(*fresh))
        mark = od_mark_complete(subject->tag, mark);
    uint64_t address = (uintptr_t)subject->address & ((UINT64_C(1) << OD_MARK_SHIFT) - 2);
    return (uint64_t)mark << OD_MARK_SHIFT | address | (subject->reads ? OD_KEY_READS : 0);
}

/* The id of the stack that initialized the object with this key; zero if unknown. */
uint32_t od_origin_stack(uint64_t key);

/* From now on its origin's objects get a serial that no lock with an entry of its own has. */
void od_origin_fold(uint64_t key);
bool od_key_is_folded(uint64_t key);

void od_origins_forked(void);

#endif
