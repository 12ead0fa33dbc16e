/* Walks the calling thread's stack. No lock, no allocation, and no system call once it is warm. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_UNWIND_H
#define ONDECK_PRELOAD_RECORDER_STACK_UNWIND_H

#include <stdbool.h>

#include "preload/recorder/format.h"
#include "shim/held.h"

enum {
    OD_TRACE_DEPTH = 4
};

/* The innermost return addresses of a stack, which mean the same in a forked child. */
struct od_trace {
    unsigned depth;
    uintptr_t returns[OD_TRACE_DEPTH];
};

/* Fills `frames` from the frame that the address `caller` returns to. Returns at least 1. */
unsigned od_unwind(uintptr_t caller, uint64_t frames[OD_REC_MAX_DEPTH]);

/*
 * The same for an earlier lock call, as far as the site's copy of the stack reaches. Unless
 * `caller` is zero, the site is this thread's, and the frames further out are taken from its
 * present stack.
 */
unsigned od_unwind_site(const struct od_site *site, uintptr_t caller,
                        uint64_t frames[OD_REC_MAX_DEPTH]);

/* Also says where on the stack each return address but the first was found; zero if elsewhere. */
void od_unwind_trace(uintptr_t caller, struct od_trace *trace, uintptr_t found_at[OD_TRACE_DEPTH]);

/* Whether an earlier walk found this part of the thread's stack readable. */
bool od_stack_is_known(uintptr_t address);

/* Forgets the recipes, as they go by the ids of modules, which a child's file gives anew. */
void od_unwind_forked(void);

#endif
