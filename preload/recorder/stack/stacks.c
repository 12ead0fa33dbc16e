#include "preload/recorder/stack/stacks.h"

#include <errno.h>
#include <string.h>

#include "preload/recorder/file.h"
#include "preload/recorder/index.h"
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
        hash = od_hash(hash, frames[i]);
    uint32_t id = od_index_find(hash);
    if (id)
        return id;
    uint32_t first = od_file_append(OD_REC_FRAMES, depth);
    if (first == 0 || (id = od_file_append(OD_REC_STACKS, 1)) == 0)
        return 0;
    memcpy(&od_file->frames[first], frames, depth * sizeof *frames);
    od_file->stacks[id].first_frame = first;
    atomic_store_explicit(&od_file->stacks[id].depth, depth, memory_order_release);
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
