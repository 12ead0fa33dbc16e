/*
 * Tags: four spare bytes in a lock, which tell it from the earlier ones at its address. They are
 * zero in a new lock, however that was made. The top bits may say where it was initialized.
 */
#ifndef ONDECK_PRELOAD_CHECKER_TAGS_H
#define ONDECK_PRELOAD_CHECKER_TAGS_H

#include "preload/recorder/origins.h"

enum {
    OD_TAG_SHARED = 1 << 30 /* Unless it has an origin. */
};

/* So that a process's serials are unlike those of any other that shares its locks. */
void od_tags_begin(void);

/* For a lock that has none. Returns the one that it has after this. */
uint32_t od_tag_give(_Atomic uint32_t *tag, bool shared);

/* The same for a private lock that `caller` has just initialized. */
void od_tag_give_origin(_Atomic uint32_t *tag, uintptr_t caller, struct od_origin_memo *memos);

static inline bool od_tag_is_shared(uint32_t tag)
{
    return tag >> 30 == 1;
}

/* The id of the stack that initialized the lock; zero if unknown. */
static inline uint32_t od_tag_origin(uint32_t tag)
{
    return od_origin_stack((uint64_t)(tag >> 16) << OD_MARK_SHIFT);
}

#endif
