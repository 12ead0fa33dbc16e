/* Walks the calling thread's stack. No lock, no allocation, and no system call once it is warm. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_UNWIND_H
#define ONDECK_PRELOAD_RECORDER_STACK_UNWIND_H

#include "preload/recorder/format.h"

/* Fills `frames` from the frame that the address `caller` returns to. Returns at least 1. */
unsigned od_unwind(uintptr_t caller, uint64_t frames[OD_REC_MAX_DEPTH]);

/* Forgets the recipes, as they go by the ids of modules, which a child's file gives anew. */
void od_unwind_forked(void);

#endif
