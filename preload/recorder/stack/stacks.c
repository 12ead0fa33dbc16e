#include "preload/recorder/stack/stacks.h"

#include <errno.h>
#include <string.h>

#include "preload/recorder/file.h"
#include "preload/recorder/index.h"
#include "preload/recorder/stack/modules.h"
#include "preload/recorder/stack/recipe.h"
#include "preload/recorder/stack/seclusion.h"
#include "preload/recorder/stack/unwind.h"

const char *od_stacks_start(void)
{
    od_loader_start();
    return od_recipes_start();
}

void od_stacks_forked(void)
{
    od_loader_forked();
    od_seclusion_forked();
    od_unwind_forked();
}

static uint32_t intern(const uint64_t *frames, unsigned depth)
{
    uint64_t hash = OD_INDEX_STACK;
    for (unsigned i = 0; i < depth; i++)
        hash = od_mix(hash, frames[i]);
    uint32_t id = od_index_find(hash);
    if (id)
        return id;
    uint32_t first = od_file_append(OD_REC_FRAMES, depth);
    if (first == 0 || (id = od_file_append(OD_REC_STACKS, 1)) == 0)
        return 0;
    memcpy(od_entry(OD_REC_FRAMES, first), frames, depth * sizeof *frames);
    struct od_rec_stack *stack = od_entry(OD_REC_STACKS, id);
    stack->first_frame = first;
    atomic_store_explicit(&stack->depth, depth, memory_order_release);
    od_index_add(hash, id);
    return id;
}

uint32_t od_stack_here(uintptr_t caller)
{
    int saved_errno = errno;
    uint64_t frames[OD_REC_MAX_DEPTH];
    uint32_t id = intern(frames, od_unwind(caller, frames));
    errno = saved_errno;
    return id;
}

uint32_t od_stack_of_site(const struct od_site *site, uintptr_t caller)
{
    int saved_errno = errno;
    uint64_t frames[OD_REC_MAX_DEPTH];
    uint32_t id = intern(frames, od_unwind_site(site, caller, frames));
    errno = saved_errno;
    return id;
}

uint32_t od_stack_of_trace(const struct od_trace *trace)
{
    int saved_errno = errno;
    uint64_t frames[OD_TRACE_DEPTH];
    for (unsigned i = 0; i < trace->depth; i++) {
        struct od_object object;
        uint32_t module = od_module_at(trace->returns[i] - 1, &object);
        frames[i] = od_rec_frame(module, trace->returns[i] - 1 - (module ? object.bias : 0));
    }
    uint32_t id = intern(frames, trace->depth);
    errno = saved_errno;
    return id;
}
