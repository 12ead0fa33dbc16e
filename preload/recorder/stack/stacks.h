/* The recording's table of stacks. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_STACKS_H
#define ONDECK_PRELOAD_RECORDER_STACK_STACKS_H

#include "preload/recorder/stack/unwind.h"

/* Prepares for unwinding. Returns NULL, or why stacks will have one frame only. */
const char *od_stacks_start(void);

void od_stacks_forked(void);

/* The id of this thread's stack, from the frame that `caller` returns to; zero if no room. */
uint32_t od_stack_here(uintptr_t caller);

/* The same for the stack that a lock was taken on; see od_unwind_site. */
uint32_t od_stack_of_site(const struct od_site *site, uintptr_t caller);

uint32_t od_stack_of_trace(const struct od_trace *trace);

#endif
